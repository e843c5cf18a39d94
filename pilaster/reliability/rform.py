"""R-FORM: the design point by cross-entropy optimisation (Shahraki and Reyhani 2024, Algorithm 1).

The paper's penalty, min(0, g), would reward failure without bound. Here it is max(0, g), which
punishes the safe side. The elite's covariances are kept too, and are taken about the mean that they
were drawn from: with deviations alone the search stalls on a limit state that slants.
"""

import numpy as np

from pilaster.reliability.mixture import Floats
from pilaster.reliability.problem import Estimate, Problem, at_a_point

BOUND = 6.0
FEWEST_SAMPLES, SAMPLES_EACH, ELITE_SHARE = 100, 30, 0.15
MEMORY = 0.3
SETTLED = 2e-4
"""The spread of the elite's distances from the origin, in standard deviations."""


def rform(problem: Problem, rng: np.random.Generator) -> Estimate:
    size, dimensions = max(SAMPLES_EACH * problem.dimensions, FEWEST_SAMPLES), problem.dimensions
    mean, covariance = np.zeros(dimensions), np.eye(dimensions) * BOUND**2 / 3
    is_origin_safe = bool(problem(mean[None])[0] >= 0)
    scores = rng.uniform(-BOUND, BOUND, (size, dimensions))
    penalty, best = 0.0, None
    while problem.left >= size:
        # Above zero on the origin's side of the limit state.
        values = problem(scores) * (1 if is_origin_safe else -1)
        distances = np.linalg.norm(scores, axis=1)
        best = _nearest(scores[values <= 0], best)
        penalty = penalty or 1 / (float(np.median(abs(values).clip(max=1e300))) or 1.0)
        elite = np.argsort(distances + penalty * values.clip(min=0))[: round(ELITE_SHARE * size)]
        if (values[elite] > 0).mean() > 0.5:
            penalty = min(2 * penalty, 1e100)
        if best is not None and abs(distances[elite] - np.linalg.norm(best)).max() < SETTLED:
            return at_a_point(best, is_origin_safe, "")
        offsets = scores[elite] - mean
        covariance = MEMORY * covariance + (1 - MEMORY) * offsets.T @ offsets / len(elite)
        mean = scores[elite].mean(axis=0)
        drawn = rng.multivariate_normal(mean, covariance, size, method="eigh", check_valid="ignore")
        scores = drawn.clip(-3 * BOUND, 3 * BOUND)
    doubt = "R-FORM ran out of evaluations before its search had settled."
    return at_a_point(mean if best is None else best, is_origin_safe, doubt)


def _nearest(points: Floats, so_far: Floats | None) -> Floats | None:
    every = points if so_far is None else np.vstack([points, so_far])
    return every[(every**2).sum(axis=1).argmin()] if len(every) else None
