"""The numbers of one series' chart, packed for the page's script."""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.show.sentences import Sentences
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.thinning import Polyline, envelope, marked, polyline
from robusttrend_cli.solver.problem import Floats, Integers

_VALUE_DIGITS, _FIT_DIGITS = 7, 4
"""Significant ones, beyond those that all of a series' values share."""
_EVENT_SHARE = 8
"""Each kind of event gets at most one part in so many of the points."""
_LARGEST_POWER = 300


def packed_chart(sentences: Sentences, most: int) -> str:
    """JSON of about ``most`` points, deflated and in base 64."""
    text = json.dumps(_chart(sentences, most), separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _chart(sentences: Sentences, most: int) -> dict[str, Any]:
    """An event is its index among the points, and its text."""
    shown, result, marks = sentences.shown, sentences.result, most // _EVENT_SHARE
    shifts = marked(shown, "shift", "shift", marks)
    outliers = marked(shown, "outlier", "remainder", marks)
    anomalies = marked(shown, "anomaly", "anomaly_size", marks)
    line = polyline(shown, result.value, most, np.concatenate([shifts, outliers, anomalies]))
    shared = _shared_digits(shown)

    def fitted(column: Floats) -> list[float | None]:
        return _rounded(line.heights(column), _FIT_DIGITS + shared)

    chart = {
        "axis": _axis(sentences),
        "times": _places(shown.places(line.rows)),
        "unit": "s" if shown.seconds_per_unit == 1 else shown.unit,
        "value": _rounded(line.heights(result.value), _VALUE_DIGITS + shared),
        **{name: fitted(getattr(result, name)) for name in ("trend", "lower", "upper")},
        "outliers": _indices(line, outliers),
        "shifts": [_indices(line, shifts), [sentences.shift_in_brief(row) for row in shifts]],
        "anomalies": [_indices(line, anomalies), result.reason[anomalies].tolist()],
        "isThinned": len(shown.rows) > most,
    }
    if shown.column("season").any():
        chart["season"] = _rounded(line.heights(result.season), _FIT_DIGITS)
    if shown.labels is not None:
        chart["labels"] = [shown.label(row) for row in line.rows.tolist()]
    if (outlook := shown.outlook) and outlook.rows:
        kept = envelope(outlook.forecast.expected, most // 2)
        chart["forecast"] = {"times": _places(shown.future_places(outlook.future)[kept])} | {
            name: _rounded(getattr(outlook.forecast, name)[kept], _FIT_DIGITS + shared)
            for name in ("trend", "expected", "expected_lower", "expected_upper")
        }
    if (limit := shown.drawn_limit) is not None:
        chart["limit"] = limit
    return chart


def _axis(sentences: Sentences) -> dict[str, str]:
    shown = sentences.shown
    if shown.times is None:
        return {"kind": "number", "title": "row"}
    if shown.times.dtype.kind != "M":
        return {"kind": "number", "title": "seconds" if shown.step_seconds else ""}
    return {"kind": "date" if shown.has_dates else "clock", "unit": sentences.times.unit}


def _places(places: NDArray[Any]) -> list[float]:
    """Dates are milliseconds after the one before, which pack well."""
    if places.dtype.kind == "M":
        return np.diff(places.astype("M8[ms]").astype(np.int64), prepend=0).tolist()
    return places.tolist()


def _indices(line: Polyline, rows: Integers) -> list[int]:
    return np.flatnonzero(np.isin(line.rows, rows) & ~line.is_break).tolist()


def _shared_digits(shown: Shown) -> int:
    trend = shown.column("trend")
    spread = float(np.ptp(trend)) + shown.report.noise
    return int(math.log10(max(float(np.abs(trend).max()) / spread, 1))) if spread else 0


def _rounded(numbers: Floats, digits: int) -> list[float | None]:
    """To so many significant digits, but never to tens. What is not finite is None."""
    is_finite = np.isfinite(numbers)
    powers = np.floor(np.log10(np.where(is_finite & (numbers != 0), np.abs(numbers), 1.0)))
    scales = 10.0 ** np.clip(digits - 1 - powers, 0, _LARGEST_POWER)
    rounded = (np.rint(numbers * scales) / scales).astype(object)
    rounded[~is_finite] = None
    return rounded.tolist()
