"""The first-order reliability method: Hasofer–Lind steps, with a line search."""

import numpy as np

from pilaster.reliability.mixture import Floats
from pilaster.reliability.problem import Estimate, Problem, at_a_point

DIFFERENCE, TOLERANCE, NUDGE = 1e-5, 1e-4, 0.02
LONGEST_STEP, FURTHEST = 4.0, 37.0
MOST_STEPS, MOST_HALVINGS = 500, 20


def form(problem: Problem, rng: np.random.Generator) -> Estimate:
    point = np.zeros(problem.dimensions)
    value = float(problem(point[None])[0])
    is_origin_safe, doubt = (
        value >= 0,
        "FORM ran out of evaluations before it found a design point.",
    )
    is_nudged = False
    for _ in range(MOST_STEPS):
        if problem.left < 2 * problem.dimensions + 1:
            break
        gradient = _gradient(problem, point)
        slope = float(np.linalg.norm(gradient))
        if not point.any() and slope <= 1e-8 * abs(value):
            # The origin of a symmetric problem shows no way out.
            point = rng.standard_normal(problem.dimensions)
            value = float(problem(point[None])[0])
            continue
        if not 0 < slope < np.inf or np.linalg.norm(point) > FURTHEST:
            doubt = "FORM found no design point: g has no slope that leads to one."
            break
        step = (gradient @ point - value) / slope**2 * gradient - point
        if np.linalg.norm(step) < TOLERANCE:
            if is_nudged:
                return at_a_point(point + step, is_origin_safe, "")
            # A symmetric problem leads to a saddle, and a search from beside that leaves it.
            point, is_nudged = point + NUDGE * rng.standard_normal(len(point)), True
            value = float(problem(point[None])[0])
            continue
        if (found := _line_search(problem, point, value, step, slope)) is None:
            doubt = "FORM's line search made no progress, as at a kink of g. Use the default."
            break
        point, value = found
    return at_a_point(point, is_origin_safe, doubt)


def _gradient(problem: Problem, point: Floats) -> Floats:
    offsets = DIFFERENCE * np.eye(len(point))
    ahead, behind = problem(point + np.vstack([offsets, -offsets])).reshape(2, -1)
    with np.errstate(invalid="ignore"):
        return np.asarray((ahead - behind) / (2 * DIFFERENCE))


def _line_search(
    problem: Problem, point: Floats, value: float, step: Floats, slope: float
) -> tuple[Floats, float] | None:
    """Halves the step until |u|²/2 + c |g| falls enough. This c makes the step go downhill."""
    weight = 2 * float(max(np.linalg.norm(point), np.linalg.norm(point + step))) / slope
    merit = point @ point / 2 + weight * abs(value)
    descent = point @ step - weight * abs(value)
    share = min(LONGEST_STEP / float(np.linalg.norm(step)), 1.0)
    for _ in range(min(MOST_HALVINGS, problem.left)):
        trial = point + share * step
        found = float(problem(trial[None])[0])
        if trial @ trial / 2 + weight * abs(found) <= merit + 0.1 * share * descent:
            return trial, found
        share /= 2
    return None
