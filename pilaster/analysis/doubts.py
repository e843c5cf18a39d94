"""The reasons to withhold a verdict of `meets`, and the verdicts that they leave."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from xarray import Dataset

from pilaster.analysis.design_choice import PLAIN_METHODS, designs_with_same_model
from pilaster.analysis.format_names import quoted
from pilaster.analysis.lognormal import sums
from pilaster.analysis.samples import Samples
from pilaster.analysis.study_results import StudyResults
from pilaster.files.input_warning import InputWarning
from pilaster.reliability.fractiles import fewest_samples
from pilaster.sampling.distributions import Floats
from pilaster.store.progress import Progress
from pilaster.tasks.result import Status


class Doubt(NamedTuple):
    """A reason why no verdict of some columns may be `meets`."""

    reason: str
    """A clause, to follow the word "as"."""
    columns: tuple[str, ...]
    voids_fails: bool = False
    """Whether it leaves a verdict of `fails` unsupported too."""
    subject: str = "analyses"
    """In a word, for `governed_by`."""


def find_doubts(samples: Samples, results: StudyResults, progress: Progress) -> list[Doubt]:
    """Every reason to withhold `meets`: input that was ignored, and results that are lacking."""
    found = input_doubts(samples.study.warnings, samples.rows)
    if progress.too_many_failed:
        found += _failure_doubts(samples)
    if progress.pending:
        found.append(Doubt("the run is incomplete", tuple(samples.rows), voids_fails=True))
    else:
        found += _lesser_format_doubts(samples, results)
    return [doubt for doubt in found if doubt.columns]


def input_doubts(warnings: Iterable[InputWarning], ids: Iterable[str]) -> list[Doubt]:
    """The doubts of the warnings that bear on the verdict of some of these columns, each once."""
    wanted, found = dict.fromkeys(ids), dict[tuple[str, str], dict[str, None]]()
    for each in warnings:
        if each.doubt and (own := [name for name in each.rows or wanted if name in wanted]):
            found.setdefault((each.doubt, each.subject), {}).update(dict.fromkeys(own))
    return [Doubt(reason, tuple(own), subject=subject) for (reason, subject), own in found.items()]


def doubts_by_column(found: Iterable[Doubt]) -> dict[str, list[Doubt]]:
    """The doubts of each column that has any, by its id."""
    own: dict[str, list[Doubt]] = {}
    for doubt in found:
        for column in doubt.columns:
            own.setdefault(column, []).append(doubt)
    return own


def verdict_despite(word: str, own: Sequence[Doubt]) -> str:
    """What is left of the verdict `word` under its column's `own` doubts."""
    is_void = word == "meets" or (word == "fails" and any(each.voids_fails for each in own))
    return "undecided" if own and is_void else word


def withhold_verdicts(results: StudyResults, found: Iterable[Doubt]) -> StudyResults:
    """The results with `undecided` for each verdict by format or by β that is in doubt."""
    own, words = (
        doubts_by_column(found),
        results.formats["verdict"].transpose("column", "format").copy(),
    )
    for i, column in enumerate(words["column"].to_numpy().tolist()):
        if column in own:
            words.data[i] = [verdict_despite(word, own[column]) for word in words.data[i]]
    rows = []
    for row in results.reliability:
        if (word := verdict_despite(row["verdict"], own.get(row["column"], ()))) != row["verdict"]:
            reasons = ", and ".join(each.reason for each in own[row["column"]])
            row = row | {"verdict": word, "note": f"Undecided, as {reasons}. {row['note']}".strip()}
        rows.append(row)
    return results._replace(formats=results.formats.assign(verdict=words), reliability=rows)


def _failure_doubts(samples: Samples) -> Iterator[Doubt]:
    """For each design, the columns of which more analyses failed than the study allows."""
    allowed = samples.study.max_failed_share
    for design, grid in samples.grids.items():
        if not grid.counts_failures:
            continue
        failed, ended = np.hstack(samples.each_read("count failures", _counts, design, ()))
        shares = failed / ended.clip(min=grid.fewest_samples)
        columns = np.array(list(samples.rows), object)[shares > allowed]
        yield Doubt(
            f"more analyses of design {design} failed than the max_failed_share of {allowed:g} "
            "allows",
            tuple(columns),
        )


def _counts(stored: Dataset) -> Floats:
    """Of each column: the analyses that failed, and all that have ended."""
    status = stored["status"]
    return np.array(sums(status > Status.PEAK_FOUND, status != Status.PENDING))


def _lesser_format_doubts(samples: Samples, results: StudyResults) -> Iterator[Doubt]:
    """The columns whose R_d is of a lesser format than the study's designs were to give."""
    study, grids = samples.study, samples.grids
    fewest = fewest_samples(study.target.probability)
    full = sorted(designs_with_same_model(grids, study.main_design, "all"), key=list(grids).index)
    plain = [name for name in full if grids[name].method in PLAIN_METHODS]
    tails = [n for n in full if grids[n].is_weighted or (n in plain and grids[n].samples >= fewest)]
    if not (designs := tails or plain):
        yield _missing_format_doubt(results)
        return
    wanted = "fractile" if tails else "pm-geometric"
    for name in dict.fromkeys(each.format for each in results.answers):
        if name not in ("fractile", wanted):
            instead = f", and the lesser format {quoted(name)} stands in for it" if name else ""
            yield Doubt(
                f"design {' and '.join(designs)} gave no R_d by the format {quoted(wanted)}"
                + instead,
                tuple(each.column for each in results.answers if each.format == name),
            )


def _missing_format_doubt(results: StudyResults) -> Doubt:
    """The columns whose R_d is the lowest of the formats, though one of those has no value."""
    has_a_gap = results.formats["r_d_kn"].isnull().any("format").to_numpy()
    return Doubt(
        "a format gave no R_d, and the lowest of the others stands in for it",
        tuple(each.column for each, gap in zip(results.answers, has_a_gap, strict=True) if gap),
    )


def disagreement_doubts(results: StudyResults) -> Iterator[Doubt]:
    """The columns that get one verdict by R_d against N_Ed, and another by β."""
    by_beta = {row["column"]: row["verdict"] for row in results.reliability}
    pairs: dict[tuple[str, str], list[str]] = {}
    for each in results.answers:
        if each.verdict and by_beta.get(each.column, each.verdict) != each.verdict:
            pairs.setdefault((each.verdict, by_beta[each.column]), []).append(each.column)
    for (one, other), columns in pairs.items():
        yield Doubt(f'the verdicts disagree: "{one}" by R_d and "{other}" by β', tuple(columns))
