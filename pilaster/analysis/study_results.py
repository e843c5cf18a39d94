"""All that a study's stored samples say."""

from typing import Any, NamedTuple

from xarray import Dataset

from pilaster.analysis import diagrams, formats, modes, reliability, verdicts
from pilaster.analysis.design_points import design_point_rows
from pilaster.analysis.design_statistics import (
    Comparison,
    compare_with_material,
    ecov_factors,
    fbs_check,
    lognormal_fit,
    lower_tail,
    mode_shares,
    rank_correlations,
)
from pilaster.analysis.ecov_targets import ecov_target_rows
from pilaster.analysis.format_inputs import format_inputs
from pilaster.analysis.formats import FormatInputs
from pilaster.analysis.samples import Samples, nan_allowed
from pilaster.analysis.strategies import StudyCalibration, calibrate_strategies
from pilaster.reliability.fractiles import fewest_samples


class StudyResults(NamedTuple):
    """All the statistics of a study. Mappings are by design, and datasets are over the columns."""

    fits: dict[str, Dataset]
    comparisons: dict[str, Comparison]
    ecov: dict[str, Dataset]
    tails: dict[str, Dataset]
    modes: dict[str, Dataset]
    sensitivities: dict[str, Dataset]
    design_points: list[tuple[object, ...]]
    fbs: dict[str, Dataset]
    preliminary: Dataset
    format_inputs: FormatInputs
    formats: Dataset
    peaks: dict[str, list[diagrams.Peaks]]
    targets: list[tuple[object, ...]]
    model_uncertainty: StudyCalibration
    reliability: list[dict[str, Any]]
    answers: list[verdicts.Answer]
    lacks_quantiles: bool
    """Whether `ecov-geometric` has Es and εu at their means, which makes it too high. That is so
    in a store of columns from before the fixed point `_quantiles`, until it is run again."""


def analyse(samples: Samples) -> StudyResults:
    """Every statistic of a study whose model gives a resistance, with no verdict yet withheld."""
    study = samples.study
    grids = {name: samples.grids[name] for name in study.designs}
    full = [name for name in grids if grids[name].random == "all"]
    fewest = fewest_samples(study.target.probability)
    with nan_allowed():
        fits = {n: lognormal_fit(samples, n) for n in grids if not grids[n].is_weighted}
        comparisons = {n: compare_with_material(samples, n, fits) for n in full if n in fits}
        tails = {
            name: lower_tail(samples, name, fits)
            for name, grid in samples.grids.items()
            if grid.method == "mc"
            or grid.is_weighted
            or (grid.method == "lhs" and grid.samples >= fewest)
        }
        taus = {name: rank_correlations(samples, name) for name in fits}
        points = samples.format_points(["failure_mode"])
        has_modes = points and study.main_model.gives("failure_mode")
        preliminary = modes.preliminary(points, study.target) if has_modes else Dataset()
        inputs = format_inputs(samples, points, preliminary, fits, comparisons, tails)
        compared = formats.compare(inputs, formats.not_applying(study))
        compared = verdicts.under_design_loads(compared, study.columns)
        loaded = reliability.under_loads(samples, compared["r_d_kn"])
        return StudyResults(
            fits,
            comparisons,
            {n: ecov_factors(samples, n, comparisons.get(n)) for n in full or grids},
            tails,
            {n: mode_shares(samples, n, tails) for n in grids if grids[n].gives("failure_mode")},
            taus,
            [row for name in tails for row in design_point_rows(samples, name, tails[name])],
            {n: fbs_check(samples, n, taus) for n in grids if grids[n].method == "fbs"},
            preliminary,
            inputs,
            compared.assign(loaded.by_format),
            {n: diagrams.peaks(samples, n) for n in _one_for_each_model(samples, fits)},
            list(ecov_target_rows(samples)),
            calibrate_strategies(samples),
            loaded.rows,
            list(verdicts.answers(compared, inputs)),
            lacks_quantiles=study.has_slenderness
            and not all(samples.has_point(name, "quantiles") for name in grids),
        )


def _one_for_each_model(samples: Samples, fits: dict[str, Dataset]) -> list[str]:
    """For each model that gives a moment, its fullest design: all random, with curves, large."""
    grids = samples.grids
    ranked = sorted(
        fits, key=lambda n: (grids[n].random == "all", grids[n].curves, grids[n].samples)
    )
    best = {grids[name].model.options: name for name in ranked if grids[name].gives("moment_knm")}
    return [name for name in fits if name in best.values()]
