"""The executable. Nothing heavier than Typer is imported until a subcommand runs."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

from robusttrend_cli.cli.failures import ExitStatus, UsageError, exit_on_signal, handling_failures
from robusttrend_cli.cli.options.display import Version
from robusttrend_cli.cli.options.groups import with_option_groups

COMMANDS = ("batch", "stream", "compare")
"""Each is the function of that name in its own package's `command`."""


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = {*self.commands, *(flag for each in self.get_params(ctx) for flag in each.opts)}
        if not (ctx.resilient_parsing or own.intersection(args)) and _start_with_input(args):
            import shlex

            raise UsageError(f"give a command first, as in: robusttrend batch {shlex.join(args)}")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        """Get to a failure before Typer does, which would give a closed pipe the status 1."""
        with handling_failures():
            return super().invoke(ctx)


def _start_with_input(arguments: list[str]) -> bool:
    """Whether a file comes first, or after flags. Any other first word is a misspelt command."""
    has_flags = bool(arguments) and arguments[0].startswith("-")
    words = arguments if has_flags else arguments[:1]
    return any(word == "-" or Path(word).suffix or os.access(word, os.F_OK) for word in words)


def application(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=_Commands,
        help="Pull the trend out of messy time series: ignore outliers, keep level shifts sharp.",
        context_settings={"help_option_names": ["-h", "--help"]},
        pretty_exceptions_enable=False,
    )
    app.callback(invoke_without_command=True)(_top_level)
    for name in names:
        command = getattr(import_module(f"robusttrend_cli.cli.{name}.command"), name)
        app.command(name)(with_option_groups(command))
    return app


def _top_level(context: typer.Context, version: Version = False) -> None:
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())
        raise typer.Exit(ExitStatus.USAGE)


def main() -> None:
    # The fit does no dense algebra, and starting BLAS threads would only slow the import of NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Start-up makes many objects and no garbage.
    gc.set_threshold(200_000)
    for name in ("SIGTERM", "SIGHUP"):
        # Windows lacks the second, and nohup has it ignored.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, exit_on_signal)
    # Nor is there any point in a last collection over all that was imported.
    atexit.register(gc.freeze)
    # Each subcommand takes milliseconds to import and to build.
    app = application([name for name in COMMANDS if [name] == sys.argv[1:2]] or COMMANDS)
    with handling_failures():
        sys.exit(app(prog_name="robusttrend", standalone_mode=False))
