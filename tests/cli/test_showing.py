"""What batch shows a person: the report, the summary, the segments, the plot and the help."""

import csv
import os
import re

import numpy as np
import pytest
from rich.cells import cell_len

HOURS = np.datetime64("2025-03-03T00:00") + np.arange(24 * 14).astype("m8[h]")
MARKUP = ["[bold]x[/]", "[/nothing]", ":smile:", "[link=y]z", "{0}%s", "日本語の名前"]


def load(seed=0, step=0.0):
    """A level of 100, a daily season 40 high, a spike on the third day and a step on the ninth."""
    rows = np.arange(len(HOURS))
    values = (
        100 + 20 * np.sin(rows * np.pi / 12) + np.random.default_rng(seed).normal(size=len(rows))
    )
    return (values + step * (rows >= 200) + 60 * (rows == 48)).round(2)


def table(values, name="load", times=HOURS):
    return f"time,{name}\n" + "".join(f"{t},{y}\n" for t, y in zip(times, values, strict=False))


def grouped(hosts):
    """The last host has the step."""
    series = {host: load(k, 30 * (host == hosts[-1])) for k, host in enumerate(hosts)}
    rows = (f"{t},{host},{y}\n" for host in hosts for t, y in zip(HOURS, series[host], strict=True))
    return "time,host,load\n" + "".join(rows)


@pytest.fixture
def report(robusttrend):
    def run(text, *flags, **variables):
        env = os.environ | {"COLUMNS": "80", "LC_ALL": "C.UTF-8"} | variables
        done = robusttrend("batch", "--report", *flags, stdin=text, env=env)
        assert done.status == 0, done.stderr
        shown = done.stdout.decode()
        assert max(map(cell_len, shown.splitlines())) <= int(env["COLUMNS"])
        assert "\x1b" not in shown
        return shown

    return run


def figures(pattern, text):
    return [float(each) for each in re.search(pattern, text).groups()]


def test_the_report_tells_what_was_planted(report):
    shown = report(table(load(step=30)))
    assert "336 rows, every hour, 2025-03-03 00:00 to 2025-03-16 23:00" in shown
    assert figures(r"It rose from (\S+) to (\S+) ", shown) == pytest.approx([100, 130], abs=1)
    assert figures(r"A daily season, (\S+) from", shown) == pytest.approx([40], abs=2)
    shift = figures(r"Shifts +2025-03-11 08:00 +(\S+) to (\S+) +(\S+) +\+/-\S+ +(\S+)%", shown)
    assert shift == pytest.approx([100, 130, 30, 30], abs=1.5)
    outlier = figures(r"Outliers +2025-03-05 00:00 +(\S+) +against (\S+) expected", shown)
    assert outlier == pytest.approx([160, 100], abs=3)


def test_the_chart_steps_up_above_its_mark_of_the_shift(report):
    lines = report(table(load(step=30))).splitlines()
    column = next(line for line in lines if "└" in line).index("▲")
    strokes = "".join(line[column : column + 1] for line in lines[3:16])
    assert re.search("┏┃*┛", strokes)


def test_a_rate_is_per_unit_of_time(report):
    values = 50 + 0.5 * np.arange(len(HOURS)) + np.random.default_rng(0).normal(size=len(HOURS))
    assert "+12 a day" in report(table(values))


def test_a_flat_trend_has_no_change_of_rounding_errors(report):
    assert not re.search(
        r"e-\d+%", report(grouped([*"abcdefghijklmnopqrstuvwxyz"]), "-g", "host", "-v")
    )


def test_levels_far_below_a_peak_keep_their_digits(report):
    values = 3_000 + 100 * np.random.default_rng(0).normal(size=300)
    values[100:150] += 5e8
    assert re.search(r"[23],\d\d\d to 500 million", report(table(values)))


@pytest.mark.parametrize("variables", [{"LC_ALL": "C"}, {"PYTHONIOENCODING": "ascii"}])
def test_without_unicode_the_findings_are_the_same(report, variables):
    plain, usual = (report(table(load(step=30)), **each) for each in (variables, {}))
    assert plain.isascii()
    assert plain[plain.index("Trend ") :] == usual[usual.index("Trend ") :]


@pytest.mark.parametrize("columns", ["60", "120"])
def test_it_fits_other_widths(report, columns):
    assert "2025-03-11 08:00" in report(table(load(step=30)), COLUMNS=columns)
    assert "2025-03-11 08:00" in report(grouped(MARKUP), "-g", "host", COLUMNS=columns)


@pytest.mark.parametrize("values", [[5], [5, 5, 5], [0] * 50, [1e300, -1e300, 3], [1e-300, 2e-300]])
def test_any_series_has_a_report(report, values):
    shown = report(table(values))
    assert "Shifts    None." in shown
    assert "nan" not in shown


def test_names_that_look_like_markup_are_shown_as_they_are(report, robusttrend):
    assert report(table(load(), MARKUP[0])).startswith(f"{MARKUP[0]}\n")
    shown = report(grouped([*MARKUP, "\x1b[31mred"]), "-g", "host")
    assert all(name in shown for name in [*MARKUP, r"\x1b[31mred"])
    summary = robusttrend("batch", "-v", "-g", "host", stdin=grouped(MARKUP[:2])).stderr
    assert all(f"load[host={name}]: the trend" in summary for name in MARKUP[:2])


def test_two_hundred_groups_fit_on_a_page_with_the_one_that_moved_first(report):
    hosts = [f"web-{k:03}.eu-west.example" for k in range(200)]
    lines = report(grouped(hosts), "-g", "host").splitlines()
    assert re.fullmatch(r"200 series: .* outliers; a daily season in 200\.", lines[0])
    assert lines[2] == "Each is load[host=NAME.eu-west.example]"
    assert lines[4].startswith("web-199 ")
    assert "and 175 more that moved less; -v lists them all" in lines
    assert len(lines) < 45


def test_with_a_report_the_rows_still_go_to_the_output_file(report, tmp_path):
    assert "trend,residual" not in report(table(load()), "-o", "out.csv")
    assert len((tmp_path / "out.csv").read_text().splitlines()) == len(HOURS) + 1


def test_the_summary_leads_with_the_findings(in_process):
    lines = in_process("batch", "-v", stdin=table(load(step=30))).stderr.splitlines()
    assert lines[0].startswith("load: the trend rose from")
    assert any(line.startswith("  2025-03-11 08:00: a shift from") for line in lines)
    assert "lambda1" in lines[-2]


def test_segments_turns_and_their_events_agree(in_process, tmp_path):
    values = np.abs(np.arange(len(HOURS)) - 150) / 2 + np.random.default_rng(0).normal(size=336)
    flags = "--segments", "s.csv", "--events", "e.csv", "--event-kinds", "turn", "--extra", "turn"
    run = in_process("batch", *flags, stdin=table(values))
    (down, up), (event,) = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("s.csv", "e.csv")
    )
    assert list(up) == ["series", "start_row", "end_row", "start", "end", "from", "to", "slope"]
    row = int(up["start_row"])
    assert (down["start_row"], int(down["end_row"]), up["end_row"]) == ("0", row - 1, "335")
    assert row == pytest.approx(150, abs=3)
    assert up["start"] == f"{HOURS[row]}:00"
    assert [float(each["slope"]) for each in (down, up)] == pytest.approx([-0.5, 0.5], abs=0.02)
    assert np.flatnonzero(run.numbers("turn")).tolist() == [row]
    assert (event["kind"], int(event["row"])) == ("turn", row)


@pytest.mark.parametrize("flags", [("--extra", "turn"), ("--fail-on", "turn")])
def test_a_stream_has_no_turns(in_process, flags):
    run = in_process("stream", *flags, stdin=table(load()))
    assert run.status == 2
    assert "turn" in run.stderr


def test_digits_round_the_new_columns_alone(either):
    text = table(load() + 0.001234)
    whole, rounded = either(stdin=text), either("--digits", 1, stdin=text)
    assert rounded.cells() == whole.cells()
    assert rounded.numbers("trend") == pytest.approx(whole.numbers("trend"), abs=0.0501)
    assert all(re.fullmatch(r"-?\d+(\.\d)?", row["residual"]) for row in rounded.rows())


def test_a_plot_warns_of_characters_that_its_font_lacks(in_process):
    assert (
        "lacks 日本" in in_process("batch", "--plot", "a.png", stdin=table(load(), "日本")).stderr
    )
    assert in_process("batch", "--plot", "a.png", stdin=table(load(), "größe")).stderr == ""


@pytest.mark.parametrize("name", ["batch", "stream", "compare"])
def test_help_starts_with_a_few_examples_and_ends_with_the_solver(in_process, name):
    shown = in_process(name, "--help").stdout.decode()
    examples = shown[shown.index("Examples:") : shown.index("INPUT ")]
    assert examples.count(f"robusttrend {name}") in (3, 4)
    assert shown.rindex("--column") < shown.rindex("--period") < shown.rindex("--rho")
