"""The page of ``--plot FILE.html``, in a real browser."""

import base64
import json
import os
import re
import shutil
import zlib

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from robusttrend_cli.show.page import document
from tests.conftest import FIXED

HOURS = np.datetime64("2025-03-03T00:00") + np.arange(24 * 14).astype("m8[h]")
HOSTILE = "</script><b>"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
X_RANGE = "document.querySelector('.plot').layout.xaxis.range"


@pytest.fixture(scope="module")
def browser():
    paths = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (path := next(paths, None)):
        is_required = os.environ.get("ROBUSTTREND_TEST_BROWSER") == "required"
        (pytest.fail if is_required else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def written(in_process, tmp_path):
    def write(text, *flags):
        run = in_process("batch", "--plot", "fit.html", *flags, stdin=text)
        assert run.status == 0, run.stderr
        return tmp_path / "fit.html"

    return write


@pytest.fixture
def opened(browser, written):
    """No page may ask for anything, or put anything on the console."""
    context, faults = browser.new_context(offline=True, timezone_id="Asia/Tokyo"), []

    def open_page(text, *flags):
        page, address = context.new_page(), written(text, *flags).as_uri()
        page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.goto(address)
        page.wait_for_selector(".drawn")
        return page

    yield open_page
    context.close()
    assert faults == []


def load(seed=0, step=0.0):
    rows = np.arange(len(HOURS))
    values = 100 + 20 * np.sin(rows * np.pi / 12) + np.random.default_rng(seed).normal(size=336)
    return (values + step * (rows >= 200) + 60 * (rows == 48)).round(2)


def table(header, *columns):
    return "".join(f"{','.join(map(str, row))}\n" for row in [header, *zip(*columns, strict=True)])


def hosts(steps):
    values = np.concatenate([load(k, step) for k, step in enumerate(steps.values())])
    names = np.repeat(list(steps), len(HOURS))
    return table(["time", "host", HOSTILE], np.tile(HOURS, len(steps)), names, values)


def point_at(page, marker):
    marker.scroll_into_view_if_needed()
    box = marker.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.locator(".hoverlayer")


def charts_in(path):
    packed = json.loads(re.search(r'id="charts">(.*?)</script>', path.read_text("utf-8"))[1])
    return [json.loads(zlib.decompress(base64.b64decode(each))) for each in packed]


def test_one_series_is_told_and_drawn_and_zooms(opened):
    values = load(step=30)
    page = opened(table(["time", HOSTILE], HOURS, values), "--horizon", "2d", "--limit", 170)
    assert page.inner_text("h2") == HOSTILE and not page.locator("b").count()
    assert re.match(r"The trend rose from (99|100)\S* to 130", page.inner_text(".lead"))
    drawn = set(page.locator(".legendtext").all_text_contents())
    assert drawn >= {
        "Value",
        "Trend",
        "95% band",
        "Season",
        "Shift",
        "Outlier",
        "Forecast",
        "Limit",
    }

    # By the data's clock, though the browser is in Tokyo.
    hover = point_at(page, page.locator(".scatterlayer .point").first)
    expect(hover).to_contain_text("Wed 5 Mar 2025 00:00")
    expect(hover).to_contain_text(f"{values[48]:g}")

    whole, box = page.evaluate(X_RANGE), page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 50, steps=3)
    page.mouse.up()
    page.wait_for_selector(".xtick:has-text('12:00')")
    days = (np.array(page.evaluate(X_RANGE), "M8[ms]") - HOURS[0]) / np.timedelta64(1, "D")
    assert days == pytest.approx([4, 8], abs=0.5)
    page.click("text=Show all")
    page.wait_for_selector(".xtick:has-text('12:00')", state="detached")
    assert page.evaluate(X_RANGE) == whole


def test_many_series_sort_filter_and_open_and_fit_a_phone(opened):
    steps = {"web-2": 0, "web-10": 20, "db-1": -50, f"db-{HOSTILE}": 80, "web-1": 10}
    page = opened(hosts(steps), "-g", "host")

    def listed():
        names = page.locator("#series tbody tr:visible td:first-child").all_text_contents()
        return [name.removeprefix(f"{HOSTILE}[host=").removesuffix("]") for name in names]

    assert listed() == sorted(steps, key=lambda name: -abs(steps[name]))
    page.click("th >> text=Change")
    assert listed() == sorted(steps, key=lambda name: -steps[name])
    page.click("th >> text=Change")
    assert listed() == sorted(steps, key=steps.get)
    page.click("th >> text=Series")
    page.fill("#filter", "WEB")
    assert listed() == ["web-1", "web-2", "web-10"] and page.inner_text("#count") == "3"

    page.set_viewport_size({"width": 375, "height": 700})
    page.click("#series >> text=web-10")
    page.wait_for_selector(".drawn:has-text('web-10')")
    assert page.inner_text("h2") == f"{HOSTILE}[host=web-10]" and not page.locator("main b").count()
    assert page.evaluate("document.querySelector('.plot').data[0].y") == load(1, 20).tolist()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_label_under_the_pointer_stays_text(opened):
    labels = [f"<i>{k}&amp;" for k in range(60)]
    page = opened(table(["commit", "ms"], labels, load()[:60]), "--label", "commit", "-c", "ms")
    hover = point_at(page, page.locator(".scatterlayer .point").nth(48))
    expect(hover).to_contain_text(labels[48])


def test_a_long_series_is_thinned_and_keeps_its_spikes_and_gaps(written):
    rows = np.append(np.arange(50_000), np.arange(70_000, 120_000))
    values = np.random.default_rng(0).normal(size=len(rows)).round(2)
    values[[7, 33_333, 99_998]] = spikes = 3.9, -55, 70
    (chart,) = charts_in(written(table(["time", "y"], rows, values), *FIXED))
    assert len(chart["value"]) < 35_000 and set(spikes) <= set(chart["value"])
    gap = chart["trend"].index(None)
    assert chart["times"][gap - 1 : gap + 2] == [49_999, 49_999, 70_000]


def test_charts_are_thinned_until_the_page_is_small_enough(written, monkeypatch):
    text = hosts(dict.fromkeys("abcdef", 0))
    most = written(text, "-g", "host", *FIXED).stat().st_size - 8_000
    monkeypatch.setattr(document, "MOST_BYTES", most)
    path = written(text, "-g", "host", *FIXED)
    assert path.stat().st_size <= most
    highest = sorted(max(chart["value"]) for chart in charts_in(path))
    assert highest == sorted(load(k).max() for k in range(6))


@pytest.mark.parametrize(
    "text",
    [
        "y\n5\n",
        "y\n1e300\n-1e300\n3\n",
        "y\n1e-300\n2e-300\n",
        "time,y\n09:00,0\n09:01,\n09:02,0\n",
        "time,y\n100:00:00,00:38:10\n101:00:00,00:38:20\n102:00:00,00:39:00\n",
    ],
)
def test_any_series_has_a_page(written, text):
    (chart,) = charts_in(written(text, "-c", "y", "--horizon", 1, "--limit", 7))
    assert len(chart["value"]) == len(chart["times"]) == text.count("\n") - 1


def test_only_batch_writes_a_page(in_process, sample_data):
    run = in_process("compare", sample_data / "nile.csv", "--methods", "hp", "--plot", "a.html")
    assert run.status == 2 and "only batch writes a page" in run.stderr
