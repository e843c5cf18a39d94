"""The design points of each column's fractile, in the variables' own units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from xarray import DataArray, Dataset

from pilaster.analysis.factors import results_of
from pilaster.reliability.design_points import design_points, sensitivity_factors
from pilaster.reliability.importance import Weighted
from pilaster.study.correlation import score_factor
from pilaster.study.design import Grid
from pilaster.study.sampling import realise, varying
from pilaster.study.structure import Structure
from pilaster.study.study import Study
from pilaster.study.variables import Floats, marginals

FIELDS = ["column", "point", "share", "distance", "variable", "value", "alpha"]


class Point(NamedTuple):
    share: float
    distance: float
    values: dict[str, float]
    alpha: dict[str, float]


def rows(
    samples: Dataset, r_fractile: DataArray, study: Study, grid: Grid
) -> Iterator[tuple[object, ...]]:
    """One for each point and variable, with the FIELDS."""
    columns, values = {each.id: each for each in study.columns}, results_of(samples).to_numpy()
    for i, name in enumerate(samples["column"].to_numpy().tolist()):
        sample = Weighted(*(samples[each].to_numpy()[i] for each in ("scores", "weight")))
        level = float(r_fractile.sel(column=name))
        found = of_a_level(sample, values[i], level, columns[name], study, grid)
        for number, point in enumerate(found, 1):
            for variable, value in point.values.items():
                yield name, number, *point[:2], variable, value, point.alpha[variable]


def of_a_level(
    sample: Weighted, values: Floats, level: float, column: Structure, study: Study, grid: Grid
) -> list[Point]:
    """The likeliest first, each with the variables that the design draws."""
    if not (places := varying(column, study.variables, grid)):
        return []
    factor, found = score_factor(marginals(column, study.variables), study.variables), []
    for point in design_points(sample._replace(scores=sample.scores[:, places]), values, level):
        whole = np.zeros(len(grid.variables))
        whole[places] = point.scores
        realised = realise(column, study.variables, grid, whole[None]).values[0]
        named = (
            {grid.variables[j]: float(each[j]) for j in places}
            for each in (realised, sensitivity_factors(whole, factor))
        )
        found.append(Point(point.share, float(np.linalg.norm(whole)), *named))
    return found
