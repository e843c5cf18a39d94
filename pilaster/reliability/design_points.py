"""The most likely points at which a function falls to a level, from a weighted sample."""

from typing import NamedTuple

import numpy as np

from pilaster.reliability import mixture
from pilaster.reliability.importance import Weighted, tempered
from pilaster.reliability.mixture import Floats
from pilaster.reliability.surface import fit_surface

SAME_POINT = 0.8
"""Points nearer than this, in standard deviations, are one."""
FURTHEST_FROM_ITS_SAMPLES = 3.0
LEAST_SHARE = 0.01


class DesignPoint(NamedTuple):
    scores: Floats
    share: float
    """Of the probability below the level, the part that lies nearest to this point."""


def design_points(sample: Weighted, values: Floats, level: float) -> list[DesignPoint]:
    """The likeliest first. They are read from a fitted surface, and cost no evaluation."""
    known = np.isfinite(values)
    is_below = known & (values <= level) & (sample.weights > 0)
    if is_below.sum() < mixture.FEWEST_POINTS_EACH:
        return []
    below, weights = sample.scores[is_below], sample.weights[is_below]
    regions = mixture.fit(below, tempered(np.log(weights)))
    points: list[Floats] = []
    for piece in fit_surface(regions, sample.scores[known], values[known], level).pieces:
        point = piece.design_point(level)
        is_found = point is not None and _distance(point, piece.centre) < FURTHEST_FROM_ITS_SAMPLES
        if point is not None and is_found and all(_distance(point, p) > SAME_POINT for p in points):
            points.append(point)
    if not points:
        return []
    nearest = regions._replace(means=np.array(points)).nearest(below)
    shares = np.bincount(nearest, weights, len(points)) / weights.sum()
    found = [DesignPoint(*each) for each in zip(points, shares.tolist(), strict=True)]
    return sorted((each for each in found if each.share >= LEAST_SHARE), key=lambda p: -p.share)


def sensitivity_factors(point: Floats, factor: Floats) -> Floats:
    """α of each variable, positive for one that resists. Their squares add up to 1.

    `factor` correlates the scores. The gradient is taken by the correlated ones, so that the
    variables' order does not count.
    """
    gradient = np.linalg.solve(factor.T, -point)
    return np.asarray(gradient / np.linalg.norm(gradient))


def _distance(a: Floats, b: Floats) -> float:
    return float(np.linalg.norm(a - b))
