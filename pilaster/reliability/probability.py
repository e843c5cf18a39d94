"""`pilaster.failure_probability`: any limit state, any of the methods."""

import logging
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from pilaster.errors import InputError
from pilaster.reliability.adaptive import adaptive
from pilaster.reliability.below_zero import importance
from pilaster.reliability.design_points import sensitivity_factors
from pilaster.reliability.form import form
from pilaster.reliability.mixture import Floats
from pilaster.reliability.monte_carlo import monte_carlo
from pilaster.reliability.problem import Problem
from pilaster.reliability.rform import rform
from pilaster.reliability.space import Correlation, Space
from pilaster.reliability.subset import subset

Method = Literal["auto", "form", "rform", "mc", "importance", "subset"]
LimitState = Callable[[Mapping[str, Floats]], ArrayLike]

METHODS = {
    "auto": (adaptive, 20_000),
    "form": (form, 20_000),
    "rform": (rform, 100_000),
    "mc": (monte_carlo, 1_000_000),
    "importance": (importance, 20_000),
    "subset": (subset, 100_000),
}
"""Each with the evaluations that it may spend by default."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DesignPoint:
    """The likeliest way to fail in one region."""

    values: dict[str, float]
    alpha: dict[str, float]
    """Positive for a variable that resists, and negative for a load. The squares add up to 1."""
    beta: float
    """Its distance from the origin of the standard normal space."""


@dataclass(frozen=True)
class FailureProbability:
    pf: float
    """Never zero: where no failure was seen, it is an upper bound."""
    beta: float
    interval: tuple[float, float] | None
    """Of `pf`, at 95 %. FORM and R-FORM have none."""
    evaluations: int
    converged: bool
    message: str
    """Why it has not converged."""
    design_points: tuple[DesignPoint, ...]
    """The likeliest first."""


def failure_probability(
    g: LimitState,
    variables: Mapping[str, Any],
    *,
    method: Method = "auto",
    correlation: Correlation = None,
    seed: int | None = 1,
    max_evaluations: int | None = None,
) -> FailureProbability:
    """The probability that g < 0.

    `variables` maps names to frozen scipy.stats distributions. `g` takes a mapping of those names
    to arrays, and returns an array. `correlation` is the variables' linear correlation: a matrix in
    their order, or a mapping such as {("a", "b"): 0.5}.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {method!r}. Choose from {', '.join(METHODS)}.")
    if not callable(g):
        raise InputError(f"g is {g!r:.60}. Give a function of a mapping of names to arrays.")
    estimate, usual = METHODS[method]
    budget = usual if max_evaluations is None else _whole("max_evaluations", max_evaluations, 1)
    rng = np.random.default_rng(None if seed is None else _whole("seed", seed, 0))
    space = Space(variables, correlation)
    problem = Problem(partial(_evaluate, g, space), len(space.names), budget)
    found = estimate(problem, rng)
    if found.doubt:
        log.warning("%s", found.doubt)
    beta = float(-ndtri(found.pf))
    points = tuple(_named(space, point.scores, beta) for point in found.points)
    return FailureProbability(
        found.pf, beta, found.interval, problem.spent, not found.doubt, found.doubt, points
    )


def _whole(name: str, value: Any, least: int) -> int:
    if not (isinstance(value, numbers.Real) and float(value) >= least and value % 1 == 0):
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    return int(value)  # type: ignore[call-overload,no-any-return]


def _evaluate(g: LimitState, space: Space, scores: Floats) -> Floats:
    given = space.values(scores)
    returned = np.asarray(g(given))
    if returned.shape != (len(scores),) or returned.dtype.kind not in "fiu":
        raise InputError(
            f"g returned {returned.dtype} values of shape {returned.shape}, for arrays of shape "
            f"({len(scores)},). It must return one number for each sample, below zero for a "
            "failure. Use np.minimum and np.where in place of min and if."
        )
    if (unknown := np.flatnonzero(np.isnan(returned))).size:
        place = ", ".join(f"{name} = {each[unknown[0]]:.6g}" for name, each in given.items())
        raise InputError(
            f"g returned NaN at {place:.600}. Return a negative number where that is a failure, or "
            "give the variable a distribution that cannot reach there."
        )
    return returned.astype(float)


def _named(space: Space, scores: Floats, beta: float) -> DesignPoint:
    side = 1.0 if beta >= 0 else -1.0
    alphas = side * sensitivity_factors(scores, space.factor) if scores.any() else scores * np.nan
    return DesignPoint(
        {name: float(each[0]) for name, each in space.values(scores[None]).items()},
        dict(zip(space.names, alphas.tolist(), strict=True)),
        side * float(np.linalg.norm(scores)),
    )
