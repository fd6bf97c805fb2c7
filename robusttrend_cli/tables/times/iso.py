"""Write times as ISO 8601."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.times.styles import TimeSpelling, TimeStyle


def iso_times(times: NDArray[Any], spelling: TimeSpelling) -> list[str | float | None]:
    """To the second, or as finely as each needs. Plain numbers stay numbers; missing is None."""
    known = (~np.isnan(times)).tolist()
    if times.dtype.kind != "M":
        return [time if ok else None for time, ok in zip(times.tolist(), known, strict=True)]
    written = np.datetime_as_string(times, "s").tolist()
    for row in np.flatnonzero(times > times.astype("datetime64[s]")):
        in_microseconds = times[row] == times[row].astype("datetime64[us]")
        written[row] = str(np.datetime_as_string(times[row], "us" if in_microseconds else "ns"))
    if spelling.style is TimeStyle.CLOCK:
        hours = times.astype("datetime64[h]").view(np.int64).tolist()
        minutes = (time[len("1970-01-01T00") :] for time in written)
        written = [f"{hour:02}{rest}" for hour, rest in zip(hours, minutes, strict=True)]
    zone = "+00:00" if spelling.zoned else ""
    return [time + zone if ok else None for time, ok in zip(written, known, strict=True)]
