"""What a reader must know before trusting the numbers."""

from collections.abc import Iterator

import pandas as pd
from xarray import DataArray

from pilaster.analysis.findings import Comparison, Findings
from pilaster.analysis.regression import PAPER_SLENDERNESS
from pilaster.store.progress import Progress
from pilaster.study.study import DEFAULT_GAMMA_RD, Study

FEW_SAMPLES = 30
SIGNIFICANCE = 0.05
SLENDER = 75
LOW_MATERIAL_BIAS = 0.97
MOST_NAMED = 4


def cautions(
    study: Study, progress: Progress, findings: Findings, failures: pd.DataFrame
) -> list[str]:
    """The gravest first."""
    found = [*_of_the_run(study, progress, failures)]
    for design, fit in findings.fits.items():
        found += _naming(
            fit["zeros"] > 0,
            f"{design}: some samples of {{}} fail under the held axial load alone. R_d allows for "
            "their share, and is zero where that exceeds the target's probability.",
        )
    for design, comparison in findings.comparisons.items():
        found += (f"{design}: {text}" for text in _of_a_comparison(comparison))
    found += _of_the_study(study)
    return found


def _of_the_run(study: Study, progress: Progress, failures: pd.DataFrame) -> Iterator[str]:
    if progress.pending:
        yield (
            f"The run is incomplete: {progress.pending:,} of {progress.total:,} analyses are "
            "pending, and every number will change."
        )
    if progress.failed:
        causes = ", ".join(f"{count:,} {cause}" for cause, count in progress.causes.items())
        yield (
            f"{progress.failed:,} analyses failed ({causes}). They are listed in failures.csv, and "
            "r_d_worst_kn and r_d_best_kn in factors.csv bound what they could change."
        )
    if progress.too_many_failed:
        yield f"A column's failures exceed the max_failed_share of {study.max_failed_share:g}."
    at_points = failures[~failures["design"].isin(list(study.designs))]["column"].unique()
    if len(at_points):
        yield f"A fixed point failed for {_listed(list(at_points))}, so a design value is missing."


def _of_a_comparison(comparison: Comparison) -> Iterator[str]:
    factors = comparison.factors
    if comparison.material is None:
        yield "no material-only design has its model, so V_Rg is unknown and δ_Rm is taken as 1."
    yield from _naming(
        (factors["done"] < FEW_SAMPLES) | (factors["done_rm"] < FEW_SAMPLES),
        f"under {FEW_SAMPLES} samples of {{}} are too few, even for the intervals.",
    )
    yield from _naming(
        factors["p_value_r"] < SIGNIFICANCE,
        "the Anderson–Darling test rejects the lognormal at 5 % for {}.",
    )
    yield from _naming(
        factors["delta_rm_high"] < LOW_MATERIAL_BIAS,
        f"δ_Rm is below {LOW_MATERIAL_BIAS} for {{}}. R_d takes it as 1: multiply R_d by it.",
    )
    yield from _naming(factors["v_rg_clipped"], "V_R < V_Rm for {}, so V_Rg is set to 0.")


def _of_the_study(study: Study) -> Iterator[str]:
    if slender := [column.id for column in study.columns if column.slenderness > SLENDER]:
        yield (
            "R_d rests on a lognormal, and a slender column's lower tail is heavier than that. "
            f"R_d can be too high, by 10 % or more, for {_listed(slender)} (λ > {SLENDER})."
        )
    if any(
        study.model_of(name).options.tension in ("softening", "plastic") for name in study.designs
    ):
        yield "Concrete that keeps tension after cracking can overrate an untested column."
    if study.target.gamma_rd is None:
        yield f"No gamma_rd is given, so {DEFAULT_GAMMA_RD} is assumed (Castaldo et al. 2020)."
    low, high = PAPER_SLENDERNESS
    if outside := [c.id for c in study.columns if not low <= round(c.slenderness) <= high]:
        yield f"ECoV for {_listed(outside)} takes the paper's lines beyond λ {low} to {high}."
    for column in study.columns:
        yield from (f"{column.id}: {text}." for text in column.cautions())


def _naming(where: DataArray, sentence: str) -> list[str]:
    ids = [str(each) for each in where["column"].to_numpy()[where.to_numpy()]]
    return [_listed(ids).join(sentence.rsplit("{}", 1))] if ids else []


def _listed(ids: list[str]) -> str:
    return ", ".join(ids) if len(ids) <= MOST_NAMED else f"{len(ids):,} columns"
