"""Use a function's parameters as a group of flags.

A parameter annotated ``Annotated[Hints, OptionGroup(reading_options)]`` stands for all the
parameters of ``reading_options``, and receives what that function makes of them.
"""

import inspect
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import wraps
from typing import Any

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.options.flags import PANEL_ORDER


@dataclass(frozen=True)
class OptionGroup:
    build: Callable[..., Any]


def with_option_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with a flat signature, as Typer needs it."""

    @wraps(command)
    def run(**flags: Any) -> Any:
        return command(**_arguments(command, flags))

    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in _flat_parameters(command)]
    flat.sort(key=_place_in_help)
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _place_in_help(parameter: inspect.Parameter) -> int:
    panel = getattr(parameter.annotation.__metadata__[0], "rich_help_panel", None)
    return PANEL_ORDER.index(panel) if panel in PANEL_ORDER else -1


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
        try:
            arguments[name] = (
                group.build(**_arguments(group.build, flags)) if group else flags[name]
            )
        except ValueError as error:
            raise UsageError(_naming_flag(str(error), flags)) from None
    return arguments


def _naming_flag(message: str, flags: Container[str]) -> str:
    """The fit starts a refusal with the option's name in Python, such as ``max_iter``."""
    name, _, rest = message.partition(" ")
    return f"--{name.replace('_', '-')} {rest}" if name in flags else message
