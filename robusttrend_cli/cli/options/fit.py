"""The flags of the fit and of its solver."""

from dataclasses import replace
from typing import Annotated

from robusttrend_cli.cli.options.flags import ALERTS, FIT, PAPER, SOLVER, option, switch
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.solver.settings import Settings, Solver
from robusttrend_cli.trend.options import (
    OUTLIER_SCORE,
    Options,
    ScaleName,
    parse_periods,
    parse_span,
)


def _solver_options(
    solver: Annotated[
        Solver, option(SOLVER, "auto is MM-ADMM, then the other if it stalls.")
    ] = "auto",
    rho: Annotated[float | None, option(SOLVER, "The ADMM penalty parameter.", metavar="X")] = None,
    abs_tol: Annotated[float | None, option(SOLVER, "Absolute tolerance.", metavar="X")] = None,
    rel_tol: Annotated[float | None, option(SOLVER, "Relative tolerance.", metavar="X")] = None,
    max_iter: Annotated[
        int | None, option(SOLVER, "The most iterations of a solve.", metavar="N")
    ] = None,
) -> Settings:
    return Settings(solver, rho, abs_tol, rel_tol, max_iter)


def _fit_options(
    *,
    span: Annotated[
        str | None,
        option(FIT, "Wiggles shorter than this (50 rows, 2d) are not trend.", metavar="N|DURATION"),
    ] = None,
    period: Annotated[
        str | None,
        option(
            FIT,
            "Seasons, in rows or as durations (12, 1d,1w, 1y). Default: found from the dates.",
            metavar="auto|none|P[,P…]",
        ),
    ] = None,
    scale: Annotated[
        ScaleName | None,
        option(FIT, "log if noise and seasons grow with the level. Default: auto."),
    ] = None,
    holidays: Annotated[
        list[str] | None,
        option(
            FIT,
            "Allow for those of a country or region (US, DE-BY), or in a table of dates.",
            metavar="CODE|FILE",
        ),
    ] = None,
    lambda1: Annotated[
        float | None, option(PAPER, "The penalty on changes of level.", metavar="X")
    ] = None,
    lambda2: Annotated[
        float | None, option(PAPER, "The penalty on changes of slope.", metavar="X")
    ] = None,
    gamma: Annotated[
        float | None,
        option(PAPER, "Where the loss turns linear; inf is squared loss.", metavar="X"),
    ] = None,
    refine: Annotated[
        bool | None,
        switch(
            PAPER,
            "Reweight to keep jumps whole. On unless a lambda is given.",
            "--refine/--no-refine",
        ),
    ] = None,
    settings: Annotated[Settings, OptionGroup(_solver_options)],
) -> Options:
    length = None if span is None else parse_span(span)
    periods = None if period is None else parse_periods(period)
    options = Options(lambda1, lambda2, gamma, length, refine, settings, periods, scale)
    if not holidays:
        return options
    from robusttrend_cli.prepare.calendars import calendars_named

    return replace(options, holidays=calendars_named(holidays, Display().warn))


def _flagging_fit_options(
    options: Annotated[Options, OptionGroup(_fit_options)],
    threshold: Annotated[
        float,
        option(
            ALERTS,
            f"A row this many times the noise off is an outlier. Default: {OUTLIER_SCORE:g}.",
            metavar="Z",
        ),
    ] = OUTLIER_SCORE,
) -> Options:
    return replace(options, threshold=threshold)


FitOptions = Annotated[Options, OptionGroup(_fit_options)]
FlaggingFitOptions = Annotated[Options, OptionGroup(_flagging_fit_options)]
