"""The default method: find every region that fails, fit a mixture to them, and sample from it.

Regions are sought in two ways, because each misses some. Subset simulation follows the function
downhill, into regions however small. Widely scattered points find those that nothing leads to. The
estimate comes only from samples drawn after their mixture was fitted, and so is unbiased.
"""

import math

import numpy as np

from pilaster.reliability import ellipsoids, subset
from pilaster.reliability.design_points import design_points
from pilaster.reliability.ellipsoids import Ellipsoids, Failures
from pilaster.reliability.importance import Weighted
from pilaster.reliability.mixture import Floats
from pilaster.reliability.monte_carlo import monte_carlo
from pilaster.reliability.problem import LOST, TO_CONFIRM, Estimate, Problem, sampled

FEWEST_EVALUATIONS = 1000
# As shares of the budget.
SCATTERED, LEVEL, DESCENT, CHAINS = 0.05, 0.03, 0.24, 0.008
ROUNDS = (0.1, 0.12, 0.13, 0.25, 0.4)
"""As shares of what the search has left. The last two give the estimate."""
SCATTER, REACH = (1.5, 4.0), 6.0
SETTLING_STEPS = 12
KEPT_SHARE, WIDE_SHARE = 0.08, 0.1
MOST_FITTED = 8000
REDUNDANCY = 2.0
HEAVIEST = 0.03


def adaptive(problem: Problem, rng: np.random.Generator) -> Estimate:
    if problem.left < FEWEST_EVALUATIONS or not len(seeds := _failures(problem, rng)):
        return monte_carlo(problem, rng)
    settled = _settled(problem, rng, seeds)
    first = proposal = ellipsoids.fit(settled, 0.5)
    sizes = [int(share * (problem.left - TO_CONFIRM)) for share in ROUNDS]
    proposals, rounds = [], []
    for size in sizes:
        proposals.append(proposal)
        scores = proposals[-1].draw(rng, size)
        rounds.append((scores, problem(scores)))
        if len(rounds) < len(sizes):
            proposal = _refitted(proposals, rounds, first, settled.points)
    found = _estimate(proposals[-2:], rounds[-2:])
    return found._replace(points=problem.confirmed(found.points))


def _failures(problem: Problem, rng: np.random.Generator) -> Floats:
    """Points that fail, from as many regions as can be found."""
    budget, shape = problem.left, (int(SCATTERED * problem.left), problem.dimensions)
    scattered = (rng.uniform(*SCATTER, (shape[0], 1)) * rng.standard_normal(shape)).clip(
        -REACH, REACH
    )
    values = problem(scattered)
    size = int(LEVEL * budget) // subset.CHAIN * subset.CHAIN
    level = subset.descend(problem, rng, size, int(DESCENT * budget))
    chains = int(CHAINS * budget)
    descended = rng.permutation(np.flatnonzero(level.values < 0))
    far = np.flatnonzero(values < 0)
    far = far[np.argsort((scattered[far] ** 2).sum(axis=1))[:chains]]
    scores = np.vstack([scattered[far], level.scores[descended[: chains // 2]]])
    return np.resize(scores, (max(len(scores), chains), shape[1])) if len(scores) else scores


def _settled(problem: Problem, rng: np.random.Generator, scores: Floats) -> Failures:
    """The points, once Markov chains have carried each to the likely part of its region."""
    strides, tried = np.full((len(scores), 1), 0.6), []
    for _ in range(SETTLING_STEPS):
        trials = subset.nudged(rng, scores, strides)
        tried.append((trials, problem(trials)))
        moved = tried[-1][1][:, None] < 0
        scores = np.where(moved, trials, scores)
        strides = (strides * np.where(moved, 1.3, 0.75)).clip(max=0.95)
    known = _joined(tried[SETTLING_STEPS // 3 :])
    return Failures(scores, np.ones(len(scores)), known, REDUNDANCY)


def _joined(rounds: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    scores, values = map(np.concatenate, zip(*rounds, strict=True))
    return scores[-MOST_FITTED:], values[-MOST_FITTED:]


def _refitted(
    proposals: list[Ellipsoids],
    rounds: list[tuple[Floats, Floats]],
    first: Ellipsoids,
    seeds: Floats,
) -> Ellipsoids:
    known = _joined(rounds)
    if len(failed := known[0][known[1] < 0]) < 10:
        return first
    # As if every round had been drawn from all of the proposals, which keeps the weights tame.
    logs = [
        p.log_ratio(failed) + math.log(len(v)) for p, (_, v) in zip(proposals, rounds, strict=True)
    ]
    logs = -np.logaddexp.reduce(logs, axis=0)
    weights = np.exp((logs - np.sort(logs)[-round(1.5 * math.sqrt(len(logs)))]).clip(max=0))
    failures = Failures(failed, weights, known).rows(weights > 1e-3)
    # About the origin, and as wide as the failures are far: it reaches regions that were missed.
    spread = np.average((failures.points**2).mean(axis=1), weights=failures.weights)
    wide = Ellipsoids.centred(failed.shape[1], math.sqrt(max(spread, 1)))
    fitted = ellipsoids.fit(failures, 0.15).blended(first, KEPT_SHARE).blended(wide, WIDE_SHARE)
    fitted = fitted.reshared(failures.points, failures.weights)
    return ellipsoids.with_strays(fitted, np.vstack([failed, seeds]), float(np.exp(logs).sum()))


def _estimate(proposals: list[Ellipsoids], rounds: list[tuple[Floats, Floats]]) -> Estimate:
    weights = [np.exp(-p.log_ratio(s)) for p, (s, _) in zip(proposals, rounds, strict=True)]
    terms = [each * (values < 0) for each, (_, values) in zip(weights, rounds, strict=True)]
    # An earlier round that scatters far more has met a region which only the last one covers.
    first = int(terms[0].var() > 4 * terms[1].var())
    every = np.concatenate(terms[first:])
    if not every.any():
        return LOST
    scores, values = rounds[-1]
    points = design_points(Weighted(scores, weights[-1]), values, 0.0)
    pf = float(every.mean())
    found = sampled(pf, pf * float((every / pf).std()) / math.sqrt(len(every)))
    if every.max() > HEAVIEST * every.sum():
        doubt = "Single samples carry too much of the probability. Allow more evaluations."
        found = found._replace(doubt=found.doubt or doubt)
    return found._replace(points=points)
