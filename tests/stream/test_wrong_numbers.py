"""Inputs that once crashed a fit or gave it wrong numbers, and what happens if it fails anyway."""

import json

import numpy as np
import pytest

from robusttrend_cli import Stream, fit
from robusttrend_cli.trend.online import refined
from tests.stream.helpers import DATED, dated_rows, noisy, read_csv, read_jsonl, stamp, table
from tests.trend import generated

BAND = ("--extra", "lower,upper")


def bands(done):
    return np.array([done.numbers(name) for name in ("lower", "trend", "upper")])


def counts_then_zeros(random):
    return np.concatenate([random.poisson(3, 150), np.zeros(300), random.poisson(3, 50)])


def idle_disk(random):
    """Nine rows in ten are 0, and the writes come in bursts of any size."""
    is_busy = np.repeat(random.random(200) < 0.1, 5)
    return np.round(is_busy * random.lognormal(14, 3, len(is_busy)))


@pytest.mark.parametrize("make", [counts_then_zeros, idle_disk])
def test_long_stretches_of_zeros_have_a_trend(robusttrend, subcommand, make):
    values = make(np.random.default_rng(0))
    done = robusttrend(subcommand, *BAND, stdin=DATED + "".join(dated_rows(values)))
    assert np.isfinite(bands(done)).all() and done.stderr == ""
    assert 0 <= min(done.numbers("trend")) <= max(done.numbers("trend")) <= values.max()


def test_a_state_that_was_saved_among_zeros_carries_on(stream, in_pieces):
    rows = dated_rows(counts_then_zeros(np.random.default_rng(0)))
    pieces = [DATED + "".join(rows[:end]) for end in (160, 345, 351, 452, 500)]
    assert in_pieces(pieces, fit=()) == stream(pieces[-1], fit=()).stdout


def test_a_gap_under_a_lag_is_answered(robusttrend):
    first = Stream(lag=1)
    assert [each.trend for each in first.extend([np.nan, 5.0]) + first.flush()] == [5, 5]
    values = noisy(520)
    values[100:400] = values[401:420] = np.nan
    done = robusttrend("stream", "--lag", 7, stdin=table(values))
    assert (done.numbers("trend"), done.stderr) == (pytest.approx([10] * 520, abs=3), "")


def with_fill(fill, rows):
    values = noisy(600) + 10
    values[rows] = fill
    return values


@pytest.mark.parametrize(
    ("fill", "rows"),
    [
        (9.96921e36, slice(200, 330)),
        (1.8e19, slice(40, 560, 4)),
        (1e300, slice(470, 600)),
        (1e45, 9),
    ],
)
def test_vast_values_count_as_absent(robusttrend, subcommand, fill, rows):
    done = robusttrend(subcommand, stdin=table(with_fill(fill, rows)))
    absent = with_fill(np.nan, rows)
    expected = (
        fit(absent).trend if subcommand == "batch" else [a.trend for a in Stream().extend(absent)]
    )
    assert done.numbers("trend") == pytest.approx(expected, abs=1e-3)
    assert done.stderr.count("warning") == done.stderr.count(f"--na-value {fill:g}") > 0


def test_a_well_known_fill_value_gets_a_warning(in_process, subcommand):
    done = in_process(subcommand, stdin=table(with_fill(-999, slice(300, 303))))
    assert "--na-value -999" in done.stderr
    assert in_process(subcommand, "--na-value", "-999.0", stdin=table([1, -999.0, 1])).stderr == ""


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_tiny_and_huge_values_get_the_fit_of_those_near_1(
    robusttrend, in_process, subcommand, scale
):
    values, extra = (noisy(300) + 8 * (np.arange(300) >= 200)) / 10, ("--extra", "shift")
    plain = in_process(subcommand, *extra, stdin=table(values))
    scaled = robusttrend(subcommand, *extra, stdin=table(values * scale))
    assert scaled.stderr == "" and np.count_nonzero(plain.numbers("shift")) == 1
    for column in ("trend", "shift"):
        found = np.array(scaled.numbers(column)) / scale
        assert found == pytest.approx(plain.numbers(column), abs=1e-3)


def test_a_square_wave_without_noise_has_no_event_once_its_season_is_known(
    robusttrend, subcommand, tmp_path
):
    feed = "".join(
        f"{stamp(row, 30)},{20.1 + 60 * (18 <= row % 48 < 36)}\n" for row in range(1_000)
    )
    kinds = ("--event-kinds", "shift,outlier,anomaly")
    assert robusttrend(subcommand, "--events", "e.csv", *kinds, stdin=DATED + feed).status == 0
    known_from = 4 * 48 if subcommand == "stream" else 0
    assert [each for each in read_csv(tmp_path / "e.csv") if int(each["row"]) >= known_from] == []


def gaps_in_growth(random):
    values = generated.growth(random)
    values.iloc[200:330] = values.iloc[600:] = np.nan
    return values


@pytest.mark.parametrize(
    ("make", "flags"),
    [
        (lambda random: generated.reported_cases(random)[0], ()),
        (gaps_in_growth, ("--scale", "log")),
    ],
    ids=["waves of cases", "gaps on a log scale"],
)
def test_the_band_is_of_the_datas_size(robusttrend, subcommand, make, flags):
    series = make(np.random.default_rng(0))
    done = robusttrend(
        subcommand, *BAND, *flags, stdin=series.rename("value").to_csv(index_label="time")
    )
    assert np.abs(bands(done)).max() < 10 * series.max()


def test_rows_of_weight_0_are_as_if_missing(robusttrend, subcommand):
    values, is_void = noisy(400) + np.arange(400) / 20, np.arange(400) % 50 >= 35

    def trend(void):
        cells = zip(np.where(is_void, void, values), 1 - is_void, strict=True)
        feed = "value,n\n" + "".join(f"{value},{weight}\n" for value, weight in cells)
        return robusttrend(subcommand, "-c", "value", "--weights", "n", stdin=feed).numbers("trend")

    assert trend(-999) == pytest.approx(trend(np.nan), abs=1e-9)


def test_every_record_of_a_default_fits_log_has_the_released_keys(in_process, tmp_path):
    series = generated.daily_cycle(np.random.default_rng(0)).rename("value")
    in_process("batch", "--log", "log.jsonl", stdin=series.to_csv(index_label="time"))
    records = read_jsonl(tmp_path / "log.jsonl")
    assert {"season", "refine"} <= {record["stage"] for record in records}
    assert all({"solver", "objective"} <= record.keys() for record in records)


class TestAFitThatFails:
    """Any refit of a window fails while its newest value is the one that is marked."""

    MARK = 77.125

    @pytest.fixture(autouse=True)
    def failing(self, monkeypatch):
        def add(fitter, *arguments, add=refined.RefinedFit.add):
            if fitter.feed.history.table()[-1].tolist().count(self.MARK):
                raise FloatingPointError("a planted fault")
            return add(fitter, *arguments)

        monkeypatch.setattr(refined.RefinedFit, "add", add)

    @pytest.mark.parametrize("lag", [0, 3])
    def test_it_warns_answers_with_a_running_median_and_starts_afresh(self, lag):
        values = noisy(300) + 30 * (np.arange(300) >= 250)
        values[100], stream = self.MARK, Stream(lag=lag)
        with pytest.warns(UserWarning, match="a planted fault.*running median") as caught:
            answers = stream.extend(values) + stream.flush()
        assert len(caught) == 1 and [answer.row for answer in answers] == list(range(300))
        assert answers[100 - lag].trend == pytest.approx(10, abs=0.7)
        assert np.isfinite([(each.lower, each.upper) for each in answers]).all()
        assert [each.trend for each in answers[120:240]] == pytest.approx([10] * 120, abs=1.5)
        assert [each.row - each.shift_age for each in answers if each.shift] == [250]

    def test_the_other_series_and_the_state_are_unharmed(self, stream, in_pieces, tmp_path):
        values, flags = noisy(240), ("-g", "host", "--lag", 2)
        values[120] = self.MARK
        rows = [f"{stamp(k // 2)},{'ab'[k % 2]},{value}\n" for k, value in enumerate(values)]
        pieces = ["time,host,value\n" + "".join(rows[:end]) for end in (119, 121, 123, 240)]
        whole = stream(pieces[-1], *flags, fit=())
        assert whole.stderr.count("the fit failed") == 1
        assert np.isfinite(whole.numbers("trend")).all()
        alone = stream("time,host,value\n" + "".join(rows[1::2]), *flags, fit=())
        assert whole.rows()[1::2] == alone.rows()
        assert in_pieces(pieces, *flags, fit=()) == whole.stdout
        assert json.loads((tmp_path / "state").read_text().splitlines()[1])["series"]["rows"] == 240

    def test_a_failure_in_the_last_rows_is_not_silent(self, stream, monkeypatch):
        monkeypatch.setattr(refined.RefinedFit, "solve", lambda fitter: 1 / 0)
        done = stream(table(noisy(20)), "--lag", 2, fit=())
        assert "the fit failed" in done.stderr and np.isfinite(done.numbers("trend")).all()
        (waiting := Stream(lag=2)).extend(noisy(20))
        with pytest.warns(UserWarning, match="the fit failed"):
            assert len(waiting.flush()) == 2
