"""Nataf's transformation: correlated variables as functions of independent normal scores."""

import math
from collections.abc import Callable

import numpy as np

from pilaster.reliability.mixture import Floats

Standardised = Callable[[Floats], Floats]
"""From normal scores to a variable's values, scaled to mean 0 and standard deviation 1."""

NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
MASSES = _WEIGHTS / math.sqrt(2 * math.pi)


def score_correlation(a: Standardised, b: Standardised, rho: float) -> float:
    """The correlation of normal scores that gives the variables themselves `rho`, or NaN."""
    x, y = np.meshgrid(NODES, NODES, indexing="ij")
    weighted = np.outer(MASSES, MASSES) * a(x)

    def excess(r: float) -> float:
        return float((weighted * b(r * x + math.sqrt(1 - r * r) * y)).sum()) - rho

    low, high = -1.0, 1.0
    if not excess(low) <= 0 <= excess(high):
        return math.nan
    # By halving, which lands on the same digits everywhere.
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < -1e-13 else (low, middle)
    return high
