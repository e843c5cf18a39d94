"""The warnings of a study whose model gives a resistance.

What is said of a format or a statistic is only a note while no row's answer rests on it.
"""

import math
from collections.abc import Container, Iterable, Iterator

import pandas as pd
from xarray import DataArray

from pilaster.analysis.assumption_warnings import assumption_warnings
from pilaster.analysis.design_statistics import Comparison
from pilaster.analysis.doubts import Doubt
from pilaster.analysis.format_names import quoted
from pilaster.analysis.formats import FORMATS, not_applying
from pilaster.analysis.regression import PAPER_SLENDERNESS
from pilaster.analysis.samples import Samples
from pilaster.analysis.strategies import StudyCalibration
from pilaster.analysis.study_results import StudyResults
from pilaster.analysis.verdicts import EXCESS, SLENDER
from pilaster.analysis.warnings import (
    RunWarning,
    about,
    as_notes,
    counted_as,
    input_warnings,
    progress_warnings,
)
from pilaster.reliability.fractiles import fewest_samples
from pilaster.store.progress import Progress
from pilaster.study.study import STRATEGY, Study
from pilaster.study.target import USUAL_ALPHA_R, USUAL_BETA, USUAL_YEARS, class_beta

FEW_SAMPLES = 30
SIGNIFICANCE = 0.05
LOW_MATERIAL_BIAS = 0.97
WIDE_INTERVAL = 0.05


BOUNDS = ", and r_d_worst_kn and r_d_best_kn in factors.csv bound what they could change"

Sentences = Iterator[RunWarning | str]


def resistance_warnings(
    samples: Samples,
    progress: Progress,
    results: StudyResults,
    failures: pd.DataFrame,
    doubts: Iterable[Doubt],
) -> list[RunWarning]:
    """A run's warnings, the gravest first, but for those that a column raises by itself.

    `results` has no verdict withheld yet, and `failures` is the table of that name.
    """
    study = samples.study
    no_fractile = {each.column for each in results.answers if each.format != "fractile"}
    found = [
        *progress_warnings(study, progress, BOUNDS),
        *as_notes(_fixed_point_warnings(study, failures), unless=no_fractile),
        *input_warnings(study.warnings, doubts, list(samples.rows)),
        *as_notes(_verdicts_in_words(study, results)),
        *_beta_warnings(study, results),
        *_tail_warnings(samples, results),
    ]
    for design, fit in results.fits.items():
        found += _about_where(
            fit["zeros"] > 0,
            f"{design}: some samples of {{}} fail under the held axial load alone. R_d allows for "
            "their share, and is zero where that exceeds the target's probability.",
        )
    for design, comparison in results.comparisons.items():
        found += _comparison_warnings(design, comparison, no_fractile)
    found += _strategy_warnings(results.model_uncertainty)
    found += assumption_warnings(study)
    found += _format_warnings(study, results)
    found += as_notes(_fbs_warnings(results), unless=no_fractile)
    found += _left_out(study, results)
    return [RunWarning(w) if isinstance(w, str) else counted_as(study.noun, w) for w in found]


def formats_left_out(study: Study, results: StudyResults) -> list[str]:
    """A line for each group of formats that the study cannot give, with what to add."""
    return [each.text for each in _left_out(study, results)]


def _left_out(study: Study, results: StudyResults) -> Iterator[RunWarning]:
    """Adding a format can change an answer only where the lowest of them all is taken."""
    fewest = fewest_samples(results.format_inputs.target.probability)
    reasons = not_applying(study)
    advice = {
        "points": "run the study again, which adds a few fixed points",
        "material": 'add an lhs or mc design with random = "material"',
        "full": 'add an lhs or mc design with random = "all"',
        "tail": 'add a design with method = "importance", samples = 2000 and precision = 0.01, '
        f'or an mc design of well over {fewest:,} samples, with random = "all"',
    }
    for part, what in advice.items():
        if not getattr(results.format_inputs, part):
            names = quoted(*(name for name, each in FORMATS.items() if each.needs == part))
            text = f"Left out of the formats: {names}. For that, {what}."
            yield RunWarning(text, is_note=not _by_the_lowest_format(results))
    for why in dict.fromkeys(reasons.values()):
        names = quoted(*(name for name in reasons if reasons[name] == why))
        yield RunWarning(f"Left out of the formats: {names}, as {why}.", is_note=True)


def _by_the_lowest_format(results: StudyResults) -> set[str]:
    """The rows whose R_d is the lowest of the formats, and so rests on every one of them."""
    return {each.column for each in results.answers if each.format not in EXCESS}


def _strategy_warnings(calibrated: StudyCalibration) -> Sentences:
    for name, ratios in zip(calibrated.ratios.strategies, calibrated.ratios.values.T, strict=True):
        lacking = (c.id for c, r in zip(calibrated.tests, ratios, strict=True) if math.isnan(r))
        yield from about(lacking, f"Strategy {name} has no ratio for {{}}, which γ_Rd leaves out.")


def _verdicts_in_words(study: Study, results: StudyResults) -> Iterator[RunWarning]:
    """Of the columns whose R_d does not carry their design load, or may not."""
    loaded = [each for each in results.answers if not math.isnan(each.n_ed_kn)]
    close = [each for each in loaded if each.verdict == "undecided" and each.utilisation <= 1]
    in_table = {row.id: row.table_id for row in study.columns}
    yield from about(
        dict.fromkeys(in_table[each.column] for each in loaded if each.utilisation > 1),
        "The design load exceeds the design resistance of {}.",
    )
    yield from about(
        dict.fromkeys(in_table[each.column] for each in close),
        "R_d is not known well enough to say that it carries the design load of {}.",
    )


def _beta_warnings(study: Study, results: StudyResults) -> Sentences:
    """Of the columns whose β is short of the target or may be, and of the loads' period."""
    lateral = {column.id for column in study.columns if column.is_lateral}
    rows = [row for row in results.reliability if row["column"] not in lateral]
    for verdict, words in (("fails", "is below"), ("undecided", "cannot be told from")):
        ids = (row["column"] for row in rows if row["verdict"] == verdict)
        yield from about(ids, f"The β of {{}} {words} the target of {study.target.beta:g}.")
    settings, years = study.loading, study.target.reference_period_years or USUAL_YEARS
    if settings and settings.variable.bias is None and years != USUAL_YEARS:
        yield (
            f"The variable load is the largest in 50 years, but the target is for {years:g}. Give "
            "[reliability.variable] for that period."
        )
    usual = class_beta(study.target.consequence_class or "CC2", USUAL_YEARS)
    if years != USUAL_YEARS and study.target.beta < usual:
        yield from about(
            dict.fromkeys(row.table_id for row in study.columns if row.n_ed_kn is not None),
            f"A reference period of {years:g} years lowers β from {usual:g} to "
            f"{study.target.beta:g}, and so raises R_d. That holds only for loads that are the "
            "largest in so many years, but those of {} are taken as they were typed.",
        )


def _tail_warnings(samples: Samples, results: StudyResults) -> Sentences:
    formats, best = results.formats, results.format_inputs.tail
    if best:
        # Beyond the fractile's own interval, so that chance alone raises no alarm.
        is_unsafe = formats["r_d_kn"] > best["high_kn"] / results.format_inputs.gamma_rd
        is_unsafe &= best["r_fractile_kn"].notnull()
        counts = is_unsafe.sum("column").to_series()
        if each := ", ".join(f"{n} by {quoted(str(name))}" for name, n in counts.items() if n):
            yield RunWarning(
                "Some formats give a design value above that of the fractile itself, which is "
                f"unsafe. Of {best.sizes['column']:,} {samples.study.noun}s: {each}. Take the "
                "fractile's.",
                is_note=True,
            )
    assumed = [each for each in results.answers if each.format not in ("fractile", "")]
    yield from about(
        (each.column for each in assumed if each.slenderness >= SLENDER),
        "R_d rests on a lognormal, and a slender column's lower tail is heavier than that. "
        f"R_d can be too high, by 10 % or more, for {{}} (λ ≥ {SLENDER}). An importance design, "
        "as pilaster init writes it, finds the tail itself.",
    )
    yield from about(
        (each.column for each in assumed if math.isnan(each.slenderness)),
        "R_d of {} rests on an assumed distribution. An importance design finds the tail itself.",
    )
    for design, tail in results.tails.items():
        grid, value = samples.grids[design], tail["r_fractile_kn"]
        yield from _about_where(
            value.isnull() & tail["low_kn"].notnull(),
            f"{design}: the failed analyses may be the whole tail of {{}}, so it has no fractile.",
        )
        wide = _about_where(
            tail["high_kn"] - tail["low_kn"] > 2 * WIDE_INTERVAL * value,
            f"{design}: the fractile of {{}} is not known to ±{100 * WIDE_INTERVAL:.0f} %.",
        )
        if best and grid.method != "reliability":
            has_a_better = best["r_fractile_kn"].notnull() & (best["r_fractile_kn"] != value)
            wide = as_notes(wide, unless=set(_ids_where(~has_a_better)))
        yield from wide
        if grid.precision:
            allowed = (1 + 1e-9) * grid.precision * value
            yield from _about_where(
                (tail["high_kn"] - value > allowed) | (value - tail["low_kn"] > allowed),
                f"{design}: the fractile of {{}} misses its precision of ±{100 * grid.precision:g} "
                "%. If no analysis failed, give the design more samples and a new name.",
            )
        if grid.method == "importance" and not math.isclose(
            grid.aim, samples.study.target.probability
        ):
            yield RunWarning(
                f"{design} was aimed at the {100 * grid.aim:.3g} % fractile of an earlier target. "
                "Its intervals hold for this one too, but a design with a new name narrows them.",
                is_note=True,
            )


def _format_warnings(study: Study, results: StudyResults) -> Iterator[RunWarning]:
    """Of the formats that give an answer only as the lowest of all."""
    at_stake, (low, high) = _by_the_lowest_format(results), PAPER_SLENDERNESS
    columns = study.columns if study.has_slenderness else []
    beyond = about(
        (column.id for column in columns if not low <= round(column.slenderness) <= high),
        f"ECoV with geometry and Schlune's format take the paper's lines beyond λ {low} to {high} "
        "for {}.",
    )
    yield from as_notes(beyond, unless=at_stake)
    if results.lacks_quantiles:
        yield RunWarning(
            "This folder has no analysis with every material at its 5 % quantile, so "
            f"{quoted('ecov-geometric')} may be a few per cent too high. Run the study again, "
            "which adds it.",
            is_note=not at_stake,
        )
    if results.preliminary:
        mixed = _about_where(
            results.preliminary["gamma_fm"] != 1,
            f"γ_FM is {study.target.gamma_fm:g} for {{}}: the two preliminary analyses do not show "
            "one failure mode.",
        )
        yield from as_notes(mixed, unless=at_stake)
    if not study.main_model.gives("failure_mode"):
        text = "The model tells no failure mode, so the formats take γ_FM as 1."
        yield RunWarning(text, is_note=not at_stake)
    if not math.isclose(study.target.distance, USUAL_ALPHA_R * USUAL_BETA):
        yield RunWarning(
            f"The factors of {quoted('pfm')} and {quoted('grf')} are for β = {USUAL_BETA}, and do "
            "not follow the target.",
            is_note=not at_stake,
        )


def _fbs_warnings(results: StudyResults) -> Iterator[RunWarning]:
    for design, check in results.fbs.items():
        yield from _about_where(
            ~check["leads"],
            f"{design}: the leading variable {check['leading'].item()} fails its check for {{}}, "
            "so do not rely on that fit. fbs.csv names the strongest variable.",
        )


def _comparison_warnings(
    design: str, comparison: Comparison, no_fractile: Container[str]
) -> Iterator[RunWarning]:
    """Of a design's lognormal, on which the answers of the rows with `no_fractile` may rest."""
    factors = comparison.factors
    if comparison.material is None:
        # γ_R then takes the whole bias of the sample, so that R_d loses nothing by it.
        yield RunWarning(
            f"{design}: no material-only design has its model, so V_Rg is unknown and δ_Rm is "
            "taken as 1.",
            is_note=True,
        )
    of_the_fit = _about_where(
        (factors["done"] < FEW_SAMPLES) | (factors["done_rm"] < FEW_SAMPLES),
        f"{design}: under {FEW_SAMPLES} samples of {{}} are too few, even for the intervals.",
    )
    of_the_fit += _about_where(
        factors["p_value_r"] < SIGNIFICANCE,
        f"{design}: the Anderson–Darling test rejects the lognormal at 5 % for {{}}.",
    )
    of_the_fit += _about_where(
        factors["delta_rm_high"] < LOW_MATERIAL_BIAS,
        f"{design}: δ_Rm is below {LOW_MATERIAL_BIAS} for {{}}. The R_d of "
        f"{quoted('pm-geometric')} takes it as 1: multiply that by it.",
    )
    yield from as_notes(of_the_fit, unless=no_fractile)
    # γ_R follows from V_R itself, and not from its parts.
    yield from as_notes(
        _about_where(
            factors["v_rg_clipped"], f"{design}: V_R < V_Rm for {{}}, so V_Rg is set to 0."
        )
    )


def _about_where(where: DataArray, sentence: str) -> list[RunWarning]:
    return about(_ids_where(where), sentence)


def _ids_where(where: DataArray) -> list[str]:
    return list(map(str, where["column"].to_numpy()[where.to_numpy()]))


def _fixed_point_warnings(study: Study, failures: pd.DataFrame) -> Iterator[RunWarning]:
    others = [n for n, grid in study.grids().items() if grid.is_sampled or n.startswith(STRATEGY)]
    at_points = failures[~failures["design"].isin(others)]["column"].unique()
    yield from about(at_points, "A fixed point failed for {}, so a design value is missing.")
