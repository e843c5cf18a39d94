"""Mixtures of round normal distributions in the space of standard normal scores."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MOST_COMPONENTS = 8
FEWEST_POINTS_EACH = 4
ITERATIONS = 12
# What is fitted is rounded, so that the last digits of one machine's BLAS reach no sample.
DIGITS = 4


class Mixture(NamedTuple):
    means: Floats
    """One row for each component."""
    scales: Floats
    shares: Floats

    @classmethod
    def centred(cls, dimensions: int, scale: float) -> "Mixture":
        return cls(np.zeros((1, dimensions)), np.array([scale]), np.ones(1))

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        """With the other taking this share."""
        return Mixture(
            np.vstack([self.means, other.means]),
            np.concatenate([self.scales, other.scales]),
            np.concatenate([(1 - share) * self.shares, share * other.shares]),
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(count))
        scores = rng.standard_normal((count, self.means.shape[1]))
        scores *= self.scales[chosen, None]
        scores += self.means[chosen]
        return scores

    def log_ratio(self, scores: Floats) -> Floats:
        """The logarithm of this density over the standard normal one."""
        return log_sum(self._log_ratios(scores))

    def nearest(self, scores: Floats) -> NDArray[np.intp]:
        """The component whose mean is nearest to each row."""
        closeness = self.means @ scores.T - (self.means**2).sum(axis=1)[:, None] / 2
        return np.asarray(closeness.argmax(axis=0))

    def _log_ratios(self, scores: Floats) -> Floats:
        """One row for each component, its share included."""
        squares = np.einsum("ij,ij->i", scores, scores)
        distances = squares - 2 * self.means @ scores.T + (self.means**2).sum(axis=1)[:, None]
        constants = np.log(self.shares) - scores.shape[1] * np.log(self.scales)
        return np.asarray(
            constants[:, None] + (squares - distances / self.scales[:, None] ** 2) / 2
        )


def fit(points: Floats, weights: Floats) -> Mixture:
    """The cross-entropy fit, with as many components as the points bear out.

    Each further component comes from splitting the one that is most drawn out. All are given the
    scale 1, below which the weights of importance sampling would grow without bound.
    """
    weights, dimensions = weights / weights.sum(), points.shape[1]
    size = effective_size(weights)
    candidate = Mixture((weights @ points)[None], np.ones(1), np.ones(1))
    best, best_score = candidate, -np.inf
    for count in range(1, MOST_COMPONENTS + 1):
        candidate, belonging = _improved(candidate, points, weights)
        score = size * weights @ candidate.log_ratio(points) - count * (dimensions + 1)
        if score > best_score:
            best, best_score = candidate, score
        if count > len(best.shares) + 1 or size < FEWEST_POINTS_EACH * (count + 1):
            break
        candidate = _split(candidate, points, belonging)
    shares = np.maximum(best.shares.round(DIGITS), 10.0**-DIGITS)
    return Mixture(best.means.round(DIGITS), np.ones(len(shares)), shares / shares.sum())


def around_a_direction(points: Floats, distance: float) -> Mixture:
    """One component, this far out, in the direction that most of these few points share.

    Coordinates that chance could explain are dropped, as a few points scatter widely in all.
    """
    units = points / np.linalg.norm(points, axis=1, keepdims=True)
    alike = units @ units.T
    group = points[alike[(alike.clip(min=0) ** 2).sum(axis=1).argmax()] > 0]
    mean = group.mean(axis=0)
    chance = min(3 * (group**2).mean() / len(group), (mean**2).max() / 2)
    mean *= (1 - chance / np.maximum(mean**2, 1e-300)).clip(min=0)
    mean *= distance / np.linalg.norm(mean)
    return Mixture(mean.round(DIGITS)[None], np.ones(1), np.ones(1))


def effective_size(weights: Floats) -> float:
    """As how many equal ones these weights count (Kish)."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def _improved(mixture: Mixture, points: Floats, weights: Floats) -> tuple[Mixture, Floats]:
    """Expectation–maximisation with one scale for all. Also gives each point's weight in each."""
    for _ in range(ITERATIONS if len(mixture.shares) > 1 else 1):
        logs = mixture._log_ratios(points)
        belonging = np.exp(logs - log_sum(logs)) * weights + 1e-300
        shares = belonging.sum(axis=1)
        means = belonging @ points / shares[:, None]
        spread = weights @ (points**2).sum(axis=1) - shares @ (means**2).sum(axis=1)
        scale = np.sqrt(max(spread / points.shape[1], 1.0))
        mixture = Mixture(means, np.full(len(shares), scale), shares)
    return mixture, belonging


def _split(mixture: Mixture, points: Floats, belonging: Floats) -> Mixture:
    gains, steps = [], []
    for mean, share, weights in zip(mixture.means, mixture.shares, belonging, strict=True):
        offsets = points - mean
        variances, axes = np.linalg.eigh((weights * offsets.T) @ offsets / share)
        axis = axes[:, -1] * np.sign(axes[abs(axes[:, -1]).argmax(), -1])
        gains.append(share * (variances[-1] - mixture.scales[0] ** 2))
        steps.append(axis * np.sqrt(max(variances[-1], 0.0)))
    i = int(np.argmax(gains))
    means, shares = np.vstack([mixture.means, mixture.means[i] + steps[i]]), mixture.shares.copy()
    means[i] -= steps[i]
    shares[i] /= 2
    return Mixture(means, np.full(len(means), mixture.scales[0]), np.append(shares, shares[i]))


def log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=0)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))
