"""Trends of many kinds, in noise units, that the default fit is scored on."""

import numpy as np


def _levels(x, edges, levels):
    return np.asarray(levels, float)[np.searchsorted(edges, x, side="right")]


def _wave(x, cycles):
    return np.sin(2 * np.pi * cycles * x)


def _bump(x, centre, width):
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _doppler(x):
    return 16 * np.sqrt(x * (1 - x)) * np.sin(2.2 * np.pi / (x + 0.1))


# name: (rows, share of outliers, trend on x from 0 to 1)
SHAPES = {
    "steps": (600, 0.05, lambda x: _levels(x, [0.15, 0.4, 0.5, 0.8], [0, 5, 1, 7, 3])),
    "small steps": (2_000, 0.02, lambda x: _levels(x, [0.2, 0.35, 0.6, 0.9], [0, 2, 0.5, 2, 0])),
    "one step, short": (150, 0.03, lambda x: _levels(x, [0.6], [0, 4])),
    "ramps": (1_000, 0.05, lambda x: np.interp(x, [0, 0.2, 0.3, 0.6, 0.8, 1], [0, 0, 8, 5, -3, 2])),
    "sawtooth": (1_500, 0.05, lambda x: 8 * (5.3 * x % 1)),
    "line": (500, 0.05, lambda x: 10 * x),
    "sine": (1_000, 0.05, lambda x: 5 * _wave(x, 3)),
    "sine, short": (150, 0.02, lambda x: 4 * _wave(x, 1.3)),
    "sine, no outliers": (2_000, 0.0, lambda x: 3 * _wave(x, 2) + 4 * x),
    "two waves, long": (20_000, 0.05, lambda x: 4 * _wave(x, 2) + _wave(x, 11)),
    "growth": (800, 0.03, lambda x: np.exp(4 * x)),
    "logistic": (400, 0.05, lambda x: 12 / (1 + np.exp(-25 * (x - 0.5)))),
    "strong sine": (600, 0.02, lambda x: 60 * _wave(x, 4)),
    "curve with jumps": (
        2_000,
        0.1,
        lambda x: 5 * _wave(x, 2) + _levels(x, [0.3, 0.72], [0, -4, 1]),
    ),
    "drift with jumps, long": (
        10_000,
        0.05,
        lambda x: 9 * x * x + _levels(x, [0.1, 0.45, 0.5, 0.8], [0, 3, -2, 1, 6]),
    ),
    "doppler": (3_000, 0.03, _doppler),
    "chirp": (2_000, 0.05, lambda x: 4 * _wave(x**3, 10)),
    "bumps": (1_500, 0.03, lambda x: 9 * _bump(x, 0.3, 0.01) + 5 * _bump(x, 0.7, 0.08)),
}

# Where the default fit is known to be weak.
HARD_SHAPES = {
    "constant": (500, 0.05, lambda x: 0 * x),
    "line, no outliers": (1_000, 0.0, lambda x: 5 * x),
    "faint parabola": (500, 0.0, lambda x: 3 * (x - 0.5) ** 2),
    "rise of 20σ over ten rows": (500, 0.05, lambda x: 20 / (1 + np.exp(-200 * (x - 0.5)))),
    "random walk": (
        1_000,
        0.05,
        lambda x: 0.6 * np.random.default_rng(0).normal(size=len(x)).cumsum(),
    ),
    "curve with a jump, tiny": (30, 0.05, lambda x: 4 * np.sin(7 * x) + 5 * (x > 0.55)),
}


def noisy(name, seed, phi=0.0):
    """The values and the truth: unit Gaussian noise, and spikes of 5 to 15 with either sign."""
    rows, share, shape = (SHAPES | HARD_SHAPES)[name]
    random = np.random.default_rng([seed, rows])
    truth = shape(np.linspace(0, 1, rows))
    spikes = random.uniform(5, 15, rows) * random.choice([-1, 1], rows)
    noise = autocorrelated(rows, phi, random)
    return truth + noise + spikes * (random.random(rows) < share), truth


def autocorrelated(rows, phi, seed):
    """AR(1) noise of unit variance."""
    noise = np.random.default_rng(seed).normal(size=rows)
    for i in range(1, rows):
        noise[i] = phi * noise[i - 1] + np.sqrt(1 - phi * phi) * noise[i]
    return noise
