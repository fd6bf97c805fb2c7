"""Pull the trend out of messy time series: ignore outliers, keep level shifts sharp.

>>> import robusttrend_cli
>>> robusttrend_cli.fit([1, 1, 9, 1, 1, 1, 1, 1]).trend.round(3)
array([1., 1., 1., 1., 1., 1., 1., 1.])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robusttrend_cli.api.batch import fit
    from robusttrend_cli.api.fit_result import Fit
    from robusttrend_cli.api.stream import Stream
    from robusttrend_cli.trend.answer import Answer
    from robusttrend_cli.trend.report import Report

__all__ = ["Answer", "Fit", "Report", "Stream", "fit"]
__version__ = "0.1.0"

# Imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "fit": "api.batch",
    "Stream": "api.stream",
    "Answer": "trend.answer",
    "Fit": "api.fit_result",
    "Report": "trend.report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
