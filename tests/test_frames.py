"""pandas in and out."""

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit

HOURS = np.arange(240)
TIMES = pd.date_range("2024-03-01", periods=len(HOURS), freq="h", tz="Europe/Paris")


def load(seed, shift=0.0):
    noise = np.random.default_rng(seed).normal(0, 0.5, len(HOURS))
    return 50 + 5 * np.sin(2 * np.pi * HOURS / 24) + shift * (HOURS >= 120) + noise


@pytest.fixture
def hosts():
    """Two hosts and one with no name, shuffled, on an index with repeats."""
    parts = (
        pd.DataFrame({"at": TIMES, "host": host, "cpu": load(seed, shift), "cores": 4})
        for seed, (host, shift) in enumerate([("a", 0), ("b", 12), (None, 0)], 1)
    )
    return pd.concat(parts).sample(frac=1, random_state=0)


def test_each_group_is_fitted_as_if_alone_and_comes_back_on_the_index(hosts):
    result = fit(hosts, column="cpu", time="at", group_by="host")
    frame = result.to_frame()
    assert frame.index.equals(hosts.index) and isinstance(result.trend, np.ndarray)
    for host, seed, shift in (("a", 1, 0), ("b", 2, 12)):
        own = frame[(hosts["host"] == host).to_numpy()].sort_index()
        pd.testing.assert_frame_equal(own, fit(load(seed, shift), TIMES).to_frame())
    assert len(result.groups) == 3 and frame["trend"].notna().all()


def test_events_and_segments_carry_the_callers_times_and_groups(hosts):
    result = fit(hosts, column="cpu", group_by=["host"])
    (shift,) = result.events.query("kind == 'shift'").to_dict("records")
    assert (shift["series"], shift["host"], shift["time"]) == ("cpu[host=b]", "b", TIMES[120])
    assert hosts["at"].iloc[shift["row"]] == TIMES[120]
    assert (shift["before"], shift["after"]) == pytest.approx((50, 62), abs=0.5)
    pieces = result.segments.query("host == 'b'")
    assert pieces[["start", "end"]].to_numpy().tolist() == [
        [TIMES[0], TIMES[119]],
        [TIMES[120], TIMES[-1]],
    ]
    assert pieces["to"].tolist() == pytest.approx([50, 62], abs=0.5)


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("at"),
        lambda frame: frame.assign(site="x").set_index(["site", "at"]),
        lambda frame: frame.assign(at=frame["at"].astype(str)),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_the_only_numbers_and_the_only_dates_need_no_naming(shape):
    frame = pd.DataFrame({"at": TIMES, "cpu": load(1, 12)})[::-1]
    result = fit(shape(frame))
    assert result.report.periods == (24,) and result.shift[::-1].nonzero()[0].tolist() == [120]


def test_weights_may_name_a_column():
    frame = pd.DataFrame({"y": load(0), "n": HOURS % 5})
    assert np.array_equal(fit(frame, weights="n").trend, fit(frame.y, weights=frame.n).trend)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({}, "give column=, one of 'cpu', 'cores'"),
        ({"column": "mem"}, "column='mem' is no column; there are 'at', 'host'"),
        ({"column": ["cpu", "cores"]}, "takes the name of one column"),
        ({"column": "cpu", "group_by": "rack"}, "group_by='rack' is no column"),
    ],
)
def test_a_doubt_about_the_columns_is_an_error(hosts, names, message):
    with pytest.raises(ValueError, match=message):
        fit(hosts, **names)


def test_two_columns_of_dates_or_names_without_a_frame_are_errors(hosts):
    with pytest.raises(ValueError, match="give time=, one of 'at', 'seen'"):
        fit(hosts.assign(seen=hosts["at"]), column="cpu")
    with pytest.raises(ValueError, match="pandas DataFrame"):
        fit([1, 2, 3], group_by="host")


def test_plain_values_give_tables_too():
    result = fit([1.0, 2, 3, 4])
    assert result.events.empty and "kind" in result.events
    assert result.to_frame().index.tolist() == [0, 1, 2, 3]
    assert result.segments.iloc[0].tolist() == pytest.approx(["value", 0, 3, None, None, 1, 4, 1])


def test_the_repr_is_one_line_of_findings():
    assert (
        repr(fit(load(1, 12), TIMES)) == "<Fit of 240 rows, a daily season, 1 shift, no outliers>"
    )


def test_plot_draws_the_trend_the_band_and_the_season():
    import matplotlib

    matplotlib.use("agg")
    result = fit(pd.Series(load(1, 12), TIMES, name="$cpu_"))
    figure = result.plot()
    figure.canvas.draw()
    main, season, _ = figure.axes
    drawn = dict(zip(*main.get_legend_handles_labels()[::-1], strict=True))
    assert np.array_equal(drawn["trend"].get_ydata(), result.trend) and "95% band" in drawn
    assert np.array_equal(season.lines[0].get_ydata(), result.season)
    assert main.get_title("left") == "$cpu_"
