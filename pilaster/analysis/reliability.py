"""The probability that g = K_R R − K_E (G + Q) is below zero (Strauss et al. 2021, Eq. 9).

Each analysis stands for all loads at once: it is weighted by the probability that they exceed it.
"""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from xarray import DataArray, Dataset

from pilaster.analysis.design_points import points_at_level
from pilaster.analysis.samples import Samples, valid_values
from pilaster.analysis.verdicts import verdict
from pilaster.reliability.convolution import SCORES, convolve, normal_score
from pilaster.reliability.problem import LOST, from_replicates
from pilaster.sampling.distributions import Floats, Marginal
from pilaster.tasks.result import Status
from pilaster.tasks.row import Row

INDICES = ["beta", "beta_low", "beta_high"]
FIELDS = ["column", "gk_kn", "qk_kn", "pf", "pf_low", "pf_high", *INDICES, "beta_target"]
FIELDS += ["verdict", "evaluations", "failed", "note", "utilisation"]
FURTHEST_BETA, SHIFT, LEAST = 7.5, 0.05, 1e-9
LOAD_RANGE_KN, HALVINGS = (1e-9, 1e12), 24

Variables = tuple[Marginal, ...]
"""G ÷ Gk, Q ÷ Qk, K_R and K_E."""


class Loaded(NamedTuple):
    """The reliability of a study's columns, under their own loads and at their design values."""

    rows: list[dict[str, Any]]
    """For each column that has loads: the FIELDS, and the sensitivity factors."""
    by_format: Dataset
    """The INDICES of each column, loaded to each format's design value."""


class _Sample(NamedTuple):
    """A column's final sample."""

    weights: Floats
    known: Floats
    """Infinite where an analysis failed."""
    worst: Floats
    """With the load that a failed analysis reached."""

    def pf(self, effect: Floats, total_kn: float) -> tuple[float, float, float]:
        """The probability of failure under Gk + Qk = `total_kn`, and the ends of its interval.

        The interval spans the failed analyses at their worst and best.
        """
        best, worst = (
            from_replicates(self.weights * exceeds(effect, each / total_kn))
            for each in (self.known, self.worst)
        )
        if best is LOST or not (best.interval and worst.interval):
            return math.nan, math.nan, math.nan
        return best.pf, best.interval[0], max(best.interval[1], worst.interval[1])

    def most_kn(self, effect: Floats, beta: float) -> float:
        """The Gk + Qk, in the same ratio, under which the column has this β. NaN if none has."""
        low, high = LOAD_RANGE_KN
        for _ in range(HALVINGS):
            middle = math.sqrt(low * high)
            is_safe = self.weights @ exceeds(effect, self.known / middle) < ndtr(-beta)
            low, high = (middle, high) if is_safe else (low, middle)
        return low if high < LOAD_RANGE_KN[1] else math.nan


@lru_cache(maxsize=64)
def load_effect(variables: Variables, variable_share: float, shifted: int = -1) -> Floats:
    """ln(K_E (G + Q) ÷ K_R), for Gk + Qk = 1. One variable's score may be raised by SHIFT."""
    g, q, k_r, k_e = (each.at(SCORES + SHIFT * (i == shifted)) for i, each in enumerate(variables))
    loads = convolve((1 - variable_share) * g, variable_share * q)
    log_loads, log_k_r, log_k_e = (np.log(each.clip(min=LEAST)) for each in (loads, k_r, k_e))
    return convolve(log_loads, convolve(log_k_e, -log_k_r[::-1]))


def exceeds(effect: Floats, resistances: Floats) -> Floats:
    """The probability that a `load_effect` is above each resistance, given as R ÷ (Gk + Qk)."""
    return np.asarray(ndtr(-normal_score(np.log(resistances.clip(min=1e-300)), effect)))


def under_loads(samples: Samples, r_d: DataArray) -> Loaded:
    """The β of each column under its own loads, and when loaded to each format's R_d, in kN."""
    study, r_d = samples.study, r_d.transpose("column", "format")
    rows: list[dict[str, Any]] = []
    indices = np.full((*r_d.shape, len(INDICES)), np.nan)
    if study.loading:
        design = study.point_of(study.main_design, "reliability")
        of_column = partial(_loaded, samples, design, r_d)
        extras = ["scores", "weight", "load_reached_kn"]
        for i, (row, own) in enumerate(samples.each_column("find β", of_column, design, extras)):
            rows += [row] if row else []
            indices[i] = own
    return Loaded(rows, Dataset({n: r_d.copy(data=indices[..., k]) for k, n in enumerate(INDICES)}))


def _loaded(
    samples: Samples, design: str, r_d: DataArray, column: Row, stored: Dataset
) -> tuple[dict[str, Any], Floats]:
    """A column's row, which is empty if it has no loads, and the INDICES of each format."""
    study, settings, loads = samples.study, samples.study.loading, column.loads_kn
    assert settings
    variables, sample = (
        study.load_variables(),
        _final(stored, samples.grids[design].rounds[-1].start),
    )
    share = loads[1] / sum(loads) if loads else settings.variable_share
    effect = load_effect(tuple(variables.values()), share)
    factor = (1 - share) * settings.gamma_g + share * settings.gamma_q
    indices = np.full((r_d.sizes["format"], len(INDICES)), np.nan)
    for j, value in enumerate(r_d.sel(column=column.id).data):
        if sample and value > 0:
            indices[j] = _betas(*sample.pf(effect, value / factor))
    if not loads:
        return {}, indices
    if column.is_lateral:
        note = "The resistance is a lateral load, so the axial loads give no β."
        return _row(column, stored, None, effect, study.target.beta) | {"note": note}, indices
    row = _row(column, stored, sample, effect, study.target.beta)
    if sample and row["pf"] < 0.5:
        row |= _alphas(samples, design, column, stored, sample, variables)
    return row, indices


def _final(stored: Dataset, start: int) -> _Sample | None:
    if (stored["status"].data[start:] == Status.PENDING).any():
        return None
    values, reached = valid_values(stored).data[start:], stored["load_reached_kn"].data[start:]
    cases = (np.where(np.isnan(values), stand_in, values) for stand_in in (np.inf, reached))
    return _Sample(stored["weight"].data[start:], *cases)


def _betas(pf: float, low: float, high: float) -> list[float]:
    return [float(-ndtri(each)) for each in (pf, high, low)]


def _row(
    column: Row, stored: Dataset, sample: _Sample | None, effect: Floats, target: float
) -> dict[str, Any]:
    loads, status = column.loads_kn or (0.0, 0.0), stored["status"].data
    pf = sample.pf(effect, sum(loads)) if sample else (math.nan,) * 3
    beta, low, high = _betas(*pf)
    failed, note = int((status > Status.PEAK_FOUND).sum()), ""
    if not sample:
        note = "The design is not finished."
    elif beta > FURTHEST_BETA:
        note = f"Beyond the sample's reach: read it as over {FURTHEST_BETA:g}."
    elif failed:
        note = "The interval spans the failed analyses at their worst and best."
    cells = column.id, *loads, *pf, beta, low, high, target, verdict(low, high, target)
    used = sum(loads) / sample.most_kn(effect, target) if sample else math.nan
    return dict(zip(FIELDS, (*cells, np.count_nonzero(status), failed, note, used), strict=True))


def _alphas(
    samples: Samples,
    design: str,
    column: Row,
    stored: Dataset,
    sample: _Sample,
    variables: Mapping[str, Marginal],
) -> dict[str, float]:
    """From the scores' means among the failures, which on a plane point to the design point.

    The resistance's part is divided among its variables as at its likeliest design point.
    """
    permanent, variable = column.loads_kn or (0.0, 0.0)
    total, weights = permanent + variable, sample.weights
    base, *shifted = (
        weights
        * exceeds(load_effect((*variables.values(),), variable / total, i), sample.known / total)
        for i in range(-1, len(variables))
    )
    # A score's mean among the failures is the slope of ln Pf as that score is shifted.
    means = [math.log(each.sum() / base.sum()) / SHIFT for each in shifted]
    order = np.argsort(sample.known, kind="stable")
    below = weights[order].cumsum() - weights[order] / 2
    resisting = float(base[order] @ ndtri(below.clip(1e-300, 0.999)) / base.sum())
    level = float(sample.known[order][np.searchsorted(below[:-1], ndtr(resisting))])
    points = points_at_level(stored, level, column, samples.study, samples.grids[design])
    resisting = min(resisting, 0.0) if points else resisting * (np.ptp(sample.known) > 0)
    alphas = -np.array([resisting, *means]) / (math.hypot(resisting, *means) or math.nan)
    found = dict(zip(("resistance", *variables), alphas.tolist(), strict=True))
    found |= {
        name: alphas[0] * alpha for point in points[:1] for name, alpha in point.alpha.items()
    }
    return {f"alpha_{name}": alpha for name, alpha in found.items()}
