"""The default fit, which never sees the truth, over many seeds."""

from functools import partial

import numpy as np

from robusttrend_cli import fit
from robusttrend_cli.compare.synthetic import CHANGE_POINTS, JUMPS, synthetic
from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.shapes import HARD_SHAPES, SHAPES, autocorrelated, noisy
from tests.benchmarks.tuned import least_error

SEEDS = range(1_000, 1_100)
"""None of these was used to design the fit."""
PAPERS = {
    0.01: (0.0051, 0.0434),
    0.05: (0.0054, 0.0442),
    0.1: (0.0058, 0.0501),
    0.2: (0.0079, 0.0638),
}
PAPERS_CHANGE_POINTS = 0.0862, 0.1966


def error(y, truth, **options):
    return np.mean((fit(y, **options).trend - truth) ** 2)


def scores(errors, papers):
    ours = np.mean(errors**2), np.mean(np.abs(errors))
    pairs = zip(ours, papers, strict=True)
    return [cell for a, b in pairs for cell in (f"{a:.4f}", f"{b:.4f}", f"{a / b:.2f}")]


def synthetic_series():
    rows = [["outliers", "MSE", "the paper's", "ratio", "MAE", "the paper's", "ratio"]]
    for ratio, papers in PAPERS.items():
        series = [synthetic(ratio, seed) for seed in SEEDS]
        errors = np.array([fit(y).trend - truth for y, truth in series])
        rows.append([f"{ratio:.0%}", *scores(errors, papers)])
        if ratio == 0.05:
            near = errors[:, np.add.outer(CHANGE_POINTS, [-1, 0, 1])]
    print_table([*rows, ["5%, at the change points", *scores(near, PAPERS_CHANGE_POINTS)]])


def shifts():
    rows = [["series", "jumps found within two rows", "reported shifts that are real"]]
    for ratio in PAPERS:
        reported = [np.flatnonzero(fit(synthetic(ratio, seed)[0]).shift) for seed in SEEDS]
        close = [np.abs(np.subtract.outer(at, JUMPS)) <= 2 for at in reported]
        found, real = (np.concatenate([c.any(axis) for c in close]).mean() for axis in (0, 1))
        rows.append([f"synthetic, {ratio:.0%} outliers", f"{found:.1%}", f"{real:.1%}"])
    print_table(rows)


def false_alarms():
    rows = [["noise", "rows", "a shift", "a turn", "a turn, on a slope", "a season, if hourly"]]
    for name, phi in (("white", 0), ("AR(1), φ = 0.8", 0.8)):
        for length in (100, 1_000, 10_000):
            hours = np.datetime64("2024-01-01T00") + np.arange(length)
            alarms = []
            for seed in range(1_000, 1_400):
                noise = autocorrelated(length, phi, seed)
                plain, sloped = fit(noise), fit(noise + np.linspace(0, 5, length))
                found = plain.shift, plain.turn, sloped.turn, fit(noise, hours).report.periods
                alarms.append([np.any(each) for each in found])
            rows.append([name, f"{length:,}", *(f"{share:.1%}" for share in np.mean(alarms, 0))])
    print_table(rows)


def band():
    rows = [["noise", "rows within the band", "on the worst shape", "width over RMS error"]]
    for name, phi in (("white", 0), ("AR(1), φ = 0.5", 0.5), ("AR(1), φ = 0.8", 0.8)):
        held, widths = np.transpose([band_on(shape, phi) for shape in SHAPES])
        rows.append([name, f"{held.mean():.1%}", f"{held.min():.1%}", f"{widths.mean():.1f}"])
    print_table(rows)


def band_on(shape, phi):
    """The share of rows on which the band holds the truth, and its mean width over the error."""
    figures = []
    for seed in SEEDS[:30]:
        y, truth = noisy(shape, seed, phi)
        result = fit(y)
        is_held = (result.lower <= truth) & (truth <= result.upper)
        figures.append([is_held, result.upper - result.lower, (result.trend - truth) ** 2])
    held, width, square = np.mean(figures, axis=(0, 2))
    return held, width / np.sqrt(square)


def against_tuned(suite):
    rows, ratios = [["shape", "rows", "outliers", "MSE", "tuned convex", "ratio"]], []
    for name, (length, share, _) in suite.items():
        series = [noisy(name, seed) for seed in SEEDS[: 30 if length > 2_000 else 100]]
        ours = np.mean([error(y, truth) for y, truth in series])
        tuned = np.mean([least_error(partial(error, y, truth)) for y, truth in series])
        ratios.append(ours / tuned)
        figures = f"{ours:.4f}", f"{tuned:.4f}", f"{ours / tuned:.2f}"
        rows.append([name, f"{length:,}", f"{share:.0%}", *figures])
    return rows, np.exp(np.mean(np.log(ratios)))


def shapes():
    rows, mean = against_tuned(SHAPES)
    print_table([*rows, ["**geometric mean**", "", "", "", "", f"**{mean:.2f}**"]])


def hard_shapes():
    print_table(against_tuned(HARD_SHAPES)[0])
