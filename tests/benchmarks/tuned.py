"""The convex model's best parameters for one series, found with sight of the truth."""

from functools import cache

GAMMAS = (0.8, 1.345, 2.0, 3.0, 9.0)
MOVES = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (3, 0, 0)]


def least_error(error, noise=1.0, starts=((-5, 1, 3), (-4, 1, 5, 8, 11, 14))):
    """The least ``error(gamma=, lambda1=, lambda2=)``, by descent from the best of a coarse grid.

    Each λ is 0 or the noise times a power of two.
    """

    @cache
    def at(rungs):
        one, two, gamma = rungs
        lambda1, lambda2 = noise * 2.0**one * (one > -5), noise * 2.0**two * (two > -4)
        return error(gamma=noise * GAMMAS[gamma], lambda1=lambda1, lambda2=lambda2)

    here = min(((one, two, 1) for one in starts[0] for two in starts[1]), key=at)
    while True:
        one, two, gamma = here
        near = [
            (max(one + s * a, -5), min(max(two + s * b, -4), 20), min(max(gamma + s * g, 0), 4))
            for a, b, g in MOVES
            for s in (1, -1)
        ]
        there = min([here, *near], key=at)
        if there == here:
            return at(here)
        here = there
