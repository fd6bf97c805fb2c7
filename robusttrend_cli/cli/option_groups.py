"""Declare a group of options once, and use it in any subcommand.

A parameter annotated ``Annotated[Hints, OptionGroup(reading_options)]`` stands for all the
parameters of ``reading_options``, and receives what that function makes of them.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from robusttrend_cli.cli.failures import as_usage_error


@dataclass(frozen=True)
class OptionGroup:
    build: Callable[..., Any]


def with_option_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with a flat signature, as Typer needs it."""

    @wraps(command)
    def run(**flags: Any) -> Any:
        return command(**_arguments(command, flags))

    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in _flat_parameters(command)]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _group_of(parameter: inspect.Parameter) -> OptionGroup | None:
    marks = getattr(parameter.annotation, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, OptionGroup)), None)


def _flat_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    flat = []
    for parameter in inspect.signature(function).parameters.values():
        group = _group_of(parameter)
        flat += _flat_parameters(group.build) if group else [parameter]
    return flat


def _arguments(function: Callable[..., Any], flags: dict[str, Any]) -> dict[str, Any]:
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        group = _group_of(parameter)
        with as_usage_error():
            arguments[name] = (
                group.build(**_arguments(group.build, flags)) if group else flags[name]
            )
    return arguments
