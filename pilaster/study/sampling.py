"""Samples, each a pure function of the seed, the column's id, the design and the index."""

import hashlib
import json
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pilaster.study.column import Column
from pilaster.study.study import Grid
from pilaster.study.variables import (
    MATERIAL_COV,
    NAMES,
    Floats,
    Marginal,
    Variables,
    marginals,
    nominal,
    score_factor,
)

FU, FY, AXIS, B, H = map(NAMES.index, ("fu_mpa", "fy_mpa", "bar_axis_mm", "b_mm", "h_mm"))


class Draws(NamedTuple):
    values: Floats
    """One row for each sample, in the order of NAMES."""
    is_held: NDArray[np.bool_]
    """Where the bar axis was moved, because the drawn section could not be built."""


def draw(
    seed: int, column: Column, variables: Variables, design: str, grid: Grid, samples: range
) -> Draws:
    """The realised variables of these samples."""
    found = marginals(column, variables)
    values = np.tile(list(nominal(column).values()), (len(samples), 1))
    if grid.method == "mc":
        key = (seed, column.id, "mc", design)
        independent = np.column_stack([_uniform((*key, name), samples) for name in NAMES])
        scores = _correlated(ndtri(independent), score_factor(found, variables))
    elif grid.method == "lhs":
        # Without the design's name, so that hypercubes of one size share their draws.
        key = (seed, column.id, "lhs", str(grid.samples))
        factor = score_factor(found, variables).tobytes()
        scores = _hypercube(key, grid.samples, factor)[samples.start : samples.stop]
    for i, (name, marginal) in enumerate(found.items()):
        if grid.random == "all" or name in MATERIAL_COV:
            is_sampled = grid.is_sampled
            values[:, i] = marginal.at(scores[:, i]) if is_sampled else _point(name, marginal, grid)
    return _buildable(values, column.bar_dia_mm)


def share_draws(a: Grid, b: Grid) -> bool:
    """Whether sample i of one design has the materials of sample i of the other."""
    return a.method == b.method == "lhs" and a.samples == b.samples


def _point(name: str, marginal: Marginal, grid: Grid) -> float:
    is_strength = name in ("fc_mpa", "fy_mpa", "fu_mpa")
    is_low = grid.method == "characteristic" and is_strength
    return marginal.characteristic if is_low else marginal.mean


def _uniform(key: tuple[object, ...], samples: range) -> Floats:
    """These numbers of the stream that the key names, strictly between 0 and 1.

    They come from the generator's raw output, which NumPy keeps the same in every version.
    """
    digest = hashlib.sha256(json.dumps(key).encode()).digest()
    generator = np.random.PCG64(int.from_bytes(digest, "little"))
    generator.advance(samples.start)
    raw = np.asarray(generator.random_raw(len(samples)))
    return np.asarray(((raw >> np.uint64(12)) + 0.5) / 2.0**52)


def _correlated(independent: Floats, factor: Floats) -> Floats:
    """Term by term: the rounding of a matrix product would depend on how many rows it has."""
    scores = np.zeros_like(independent)
    for i, j in zip(*np.nonzero(factor), strict=True):
        scores[:, i] += factor[i, j] * independent[:, j]
    return scores


@lru_cache(maxsize=1)
def _hypercube(key: tuple[object, ...], size: int, factor_bytes: bytes) -> Floats:
    """Normal scores, one in each of `size` equally likely strata of every variable.

    The strata are paired by the ranks of scores with the wanted correlations (Iman and Conover
    1982). The factor is triangular, so the materials' pairing ignores the geometry.
    """
    factor = np.frombuffer(factor_bytes).reshape(len(NAMES), len(NAMES))
    strata = np.arange(size)[:, None]
    within, shuffle = (
        np.column_stack([_uniform((*key, name, use), range(size)) for name in NAMES])
        for use in ("within", "shuffle")
    )
    ordered = ndtri(np.minimum((strata + within) / size, 1 - 2.0**-53))
    guide = np.take_along_axis(ordered, np.argsort(shuffle, axis=0, kind="stable"), axis=0)
    if size > 2 * len(NAMES):
        # Removes the correlations that the shuffle made by chance.
        chance = np.linalg.cholesky(np.corrcoef(guide, rowvar=False))
        guide = np.linalg.solve(chance, (guide / guide.std(axis=0)).T).T
    ranks = np.argsort(np.argsort(_correlated(guide, factor), axis=0, kind="stable"), axis=0)
    return np.take_along_axis(ordered, ranks, axis=0)


def _buildable(values: Floats, bar_dia_mm: float) -> Draws:
    values[:, FU] = np.maximum(values[:, FU], values[:, FY])
    deepest = np.minimum(values[:, B], values[:, H]) / 2 - bar_dia_mm / 2
    axis = np.maximum(np.minimum(values[:, AXIS], deepest), bar_dia_mm / 2)
    is_held = axis != values[:, AXIS]
    values[:, AXIS] = axis
    return Draws(values, is_held)
