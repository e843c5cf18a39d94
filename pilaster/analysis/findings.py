"""All that a study's stored samples say."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from pilaster.analysis import regression
from pilaster.analysis.factors import describe, ecov_with_geometry, interval_names, safety_factors
from pilaster.analysis.regression import Line
from pilaster.analysis.samples import Samples
from pilaster.study.sampling import share_draws
from pilaster.study.study import Study


class Comparison(NamedTuple):
    """A design with everything random, against the material-only design of the same model."""

    material: str | None
    factors: Dataset
    lines: dict[str, Line]


class Findings(NamedTuple):
    """Each mapping is by the name of a design, and each dataset is over the study's columns."""

    fits: dict[str, Dataset]
    comparisons: dict[str, Comparison]
    ecov: dict[str, Dataset]


def analyse(samples: Samples) -> Findings:
    # NaN is how a statistic says that it has too few samples, and infinity is a real γ_R.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        designs = samples.study.designs
        fits = {name: _fit(samples, name) for name in designs}
        full = [name for name in designs if designs[name].random == "all"]
        comparisons = {name: _compare(samples, name, fits) for name in full}
        ecov = {name: _ecov(samples, name, comparisons.get(name)) for name in full or designs}
    return Findings(fits, comparisons, ecov)


def material_design(study: Study, design: str) -> str | None:
    """Of those with this design's model: one that shares its draws, or else the largest."""
    grids = study.grids()
    candidates = [
        name
        for name, grid in grids.items()
        if grid.random == "material" and grid.model.options == grids[design].model.options
    ]
    return max(
        candidates,
        key=lambda name: (share_draws(grids[name], grids[design]), grids[name].samples),
        default=None,
    )


def _by_groups(
    samples: Samples, designs: list[str], statistics: Callable[[list[str]], Dataset]
) -> Dataset:
    return xr.concat(list(map(statistics, samples.groups_of_columns(*designs))), "column")


def _gamma_rd(samples: Samples, like: DataArray) -> DataArray:
    target = samples.study.target
    return like.copy(data=[target.gamma_rd_at(each.slenderness) for each in samples.study.columns])


def _fit(samples: Samples, design: str) -> Dataset:
    r_nominal = samples.point(design, "mean")

    def statistics(ids: list[str]) -> Dataset:
        return describe(samples.read(design, ids), r_nominal.sel(column=ids))

    return _by_groups(samples, [design], statistics).assign(r_nominal_kn=r_nominal)


def _compare(samples: Samples, design: str, fits: dict[str, Dataset]) -> Comparison:
    material = material_design(samples.study, design)
    r_nominal = fits[design]["r_nominal_kn"]
    gamma_rd = _gamma_rd(samples, r_nominal)

    def statistics(ids: list[str]) -> Dataset:
        return safety_factors(
            samples.read(design, ids),
            samples.read(material, ids) if material else None,
            r_nominal.sel(column=ids),
            gamma_rd.sel(column=ids),
            samples.study.target,
            paired=bool(material and share_draws(samples.grids[material], samples.grids[design])),
        )

    factors = _by_groups(samples, [design, material or design], statistics)
    of_material = fits[material] if material else xr.full_like(fits[design], np.nan, dtype=float)
    factors = factors.assign(
        {
            "r_nominal_kn": r_nominal,
            "gamma_rd": gamma_rd,
            **_subscripted(fits[design], "r"),
            **_subscripted(of_material, "rm"),
            **fits[design][["done", "failed", "pending", "zeros", "held"]],
            **{f"{name}_rm": of_material[name] for name in ("done", "failed", "pending")},
        }
    )
    return Comparison(material, factors, regression.on_slenderness(factors))


def _subscripted(fit: Dataset, subscript: str) -> dict[str, DataArray]:
    named = {f"p_value_{subscript}": fit["p_value"]}
    for old, new in (
        ("mu_kn", f"mu_{subscript}_kn"),
        ("v", f"v_{subscript}"),
        ("delta", f"delta_{subscript}"),
    ):
        for a, b in zip((old, *interval_names(old)), (new, *interval_names(new)), strict=True):
            named[b] = fit[a]
    return named


def _ecov(samples: Samples, design: str, comparison: Comparison | None) -> Dataset:
    """With the paper's lines, which need no other column, and beside them with the study's own."""
    r_mean, r_char = samples.point(design, "mean"), samples.point(design, "characteristic")
    inputs, target = (r_mean, r_char, _gamma_rd(samples, r_mean)), samples.study.target
    found = ecov_with_geometry(*inputs, regression.PAPER, target)
    own = found * np.nan
    if comparison and comparison.lines.keys() >= regression.PAPER.keys():
        own = ecov_with_geometry(*inputs, comparison.lines, target)
    return found.assign(gamma_r_own_lines=own["gamma_r"], r_d_own_lines_kn=own["r_d_kn"])
