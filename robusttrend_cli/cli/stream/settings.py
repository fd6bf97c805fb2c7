"""The flags that a state is made with, and that later runs must keep to."""

from datetime import timedelta
from typing import Any

from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.tables.hints import DAY_ORDERS

Settings = dict[str, str | None]
"""Each flag's value as it would be typed: empty for a switch that is on, None if not given."""


def settings_of(job: Job) -> Settings:
    """Flags that mend how rows are read, or how long the solver tries, are free to change."""
    sliding, options, hints = job.sliding, job.sliding.options, job.hints
    flags: dict[str, Any] = {
        "window": sliding.window,
        "lag": sliding.lag,
        "lambda1": options.lambda1,
        "lambda2": options.lambda2,
        "gamma": options.gamma,
        "span": options.span,
        "no-refine": not options.refined,
        "spacing": "rows" if sliding.even else None,
        "solver": options.settings.solver,
        "rho": options.settings.rho,
        "no-warm-start": not sliding.warm_start,
        "column": hints.columns,
        "time": hints.times,
        "no-time": hints.no_time,
        "group-by": hints.groups,
        "time-format": None if hints.time_format in DAY_ORDERS else hints.time_format,
        "extra": job.new_columns.extras,
        "prefix": job.new_columns.prefix,
        "spreadsheet": job.destination.spreadsheet,
    }
    return {flag: _typed(value) for flag, value in flags.items()}


def difference(saved: Settings, given: Settings) -> str | None:
    """The first flag that differs. One that a state does not list was not given."""
    for flag, value in given.items():
        if saved.get(flag) != value:
            return f"{_with(flag, saved.get(flag))}, but this run is {_with(flag, value)}"
    return None


def _typed(value: Any) -> str | None:
    match value:
        case None | False | "" | ():
            return None
        case True:
            return ""
        case timedelta():
            return f"{_typed(value.total_seconds())}s"
        case tuple():
            return ",".join(value)
        case float():
            return repr(value).removesuffix(".0")
    return str(value)


def _with(flag: str, value: str | None) -> str:
    return f"without --{flag}" if value is None else f"with --{flag} {value}".rstrip()
