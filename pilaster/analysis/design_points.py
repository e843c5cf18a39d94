"""The design points of each column's fractile, in the variables' own units."""

from collections.abc import Iterator

import numpy as np
from xarray import DataArray, Dataset

from pilaster.analysis.factors import results_of
from pilaster.reliability.design_points import design_points, sensitivity_factors
from pilaster.reliability.importance import Weighted
from pilaster.study.design import Grid
from pilaster.study.sampling import realise, varying
from pilaster.study.study import Study
from pilaster.study.variables import marginals, score_factor

FIELDS = ["column", "point", "share", "distance", "variable", "value", "alpha"]


def rows(
    samples: Dataset, r_fractile: DataArray, study: Study, grid: Grid
) -> Iterator[tuple[object, ...]]:
    """One for each point and variable, with the FIELDS."""
    columns, values = {each.id: each for each in study.columns}, results_of(samples).to_numpy()
    names = samples["variable"].to_numpy().tolist()
    for i, name in enumerate(samples["column"].to_numpy().tolist()):
        column, level = columns[name], float(r_fractile.sel(column=name))
        if not (places := varying(column, study.variables, grid)):
            continue
        scores, weights = (samples[each].to_numpy()[i] for each in ("scores", "weight"))
        factor = score_factor(marginals(column, study.variables), study.variables)
        found = design_points(Weighted(scores[:, places], weights), values[i], level)
        for number, point in enumerate(found, 1):
            whole = np.zeros(len(names))
            whole[places] = point.scores
            realised = realise(column, study.variables, grid, whole[None]).values[0]
            alphas, distance = sensitivity_factors(whole, factor), np.linalg.norm(whole)
            for j in places:
                yield name, number, point.share, distance, names[j], realised[j], alphas[j]
