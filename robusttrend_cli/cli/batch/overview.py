"""The table of fits that a terminal shows."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from robusttrend_cli.cli.batch.fitting import Fitted

_HEADER = ["series", "rows", "noise", "γ", "λ1", "λ2", "iterations", "outliers", "shifts"]
_MOST_SERIES = 10


def fit_table(fits: list[Fitted]) -> list[list[str]]:
    rows = list(islice(chain.from_iterable(map(_rows, fits)), _MOST_SERIES))
    rest = sum(len(each.fit.reports) for each in fits) - len(rows)
    return [_HEADER, *rows, *([[f"and {rest:,} more"]] if rest else [])]


def _rows(fitted: Fitted) -> Iterator[list[str]]:
    fit, codes = fitted.fit, fitted.dataset.codes
    for code, report in enumerate(fit.reports):
        own = slice(None) if codes is None else codes == code
        figures = (report.noise, report.gamma, report.lambda1, report.lambda2)
        counts = (report.iterations, fit.outlier[own].sum(), (np.abs(fit.shift[own]) > 0).sum())
        yield [
            fitted.series_name(code),
            f"{report.rows:,}",
            *(f"{figure:.3g}" for figure in figures),
            *(f"{count:,}" for count in counts),
        ]
