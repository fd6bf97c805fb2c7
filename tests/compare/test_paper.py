"""The paper's experiments."""

import numpy as np
import pytest

from robusttrend_cli.compare import synthetic
from robusttrend_cli.compare.methods import ABLATIONS, BASELINES, decompositions
from robusttrend_cli.compare.methods.catalogue import batch_methods
from robusttrend_cli.compare.paper import (
    BATCH_EXPERIMENTS,
    near_change_points,
    rerun,
    step_response,
)
from robusttrend_cli.trend.options import Options


@pytest.mark.parametrize("name", [*BASELINES, *ABLATIONS])
def test_no_baseline_is_a_straw_man(name, monkeypatch):
    """At 5% outliers. The two slow methods get one seed, and EEMD a smaller, noisier ensemble."""
    monkeypatch.setattr(decompositions, "EEMD_TRIALS", 10)
    over_all_rows = [
        e for e in BATCH_EXPERIMENTS if e.outlier_ratio == 0.05 and e.table != "change_points"
    ]
    seeds = 1 if name in ("eemd", "robusttrend-l2") else 3
    finding, *_ = rerun(over_all_rows, {name: batch_methods(Options())[name]}, seeds)
    assert finding.figures["mse"][0] <= 1.5 * finding.published["mse"]


def test_27_rows_are_near_a_change_point():
    misses = np.zeros(synthetic.ROWS)
    misses[[348, 349, 350, 351, 352, 941]] = 3
    assert near_change_points(misses) == pytest.approx({"mse": 4 * 9 / 27, "mae": 4 * 3 / 27})


def test_the_response_to_a_step_and_a_dip():
    misses = np.zeros(400)
    misses[synthetic.STEP_ROW :][:5] = [-1, -0.6, -0.1, 0.3, -0.4]
    misses[synthetic.DIP_ROW + 1] = -0.25
    response = step_response(misses)
    assert (response["delay"], response["overshoot"], response["dip"]) == (2, 0.3, 0.25)
