"""The flags that say how much is told on standard error, and ``--version``."""

from typing import Annotated

import typer

from robusttrend_cli import __version__
from robusttrend_cli.cli.options.flags import switch
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.cli.terminal import Display


def _print_version(wanted: bool) -> None:
    if wanted:
        from robusttrend_cli.solver.kernels import describe

        typer.echo(f"robusttrend {__version__}, solver {describe()}")
        raise typer.Exit


Version = Annotated[
    bool,
    switch(None, "Show the version.", "--version", callback=_print_version, is_eager=True),
]


def _display_options(
    quiet: Annotated[bool, switch(None, "Show errors only.", "--quiet", "-q")] = False,
    verbose: Annotated[
        bool,
        switch(
            None, "Show the summary off a terminal too, and long lists whole.", "--verbose", "-v"
        ),
    ] = False,
    version: Version = False,
) -> Display:
    return Display(quiet, verbose)


DisplayOptions = Annotated[Display, OptionGroup(_display_options)]
