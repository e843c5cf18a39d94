"""Gathers what is known of each column for `judge`, and sets its verdicts out as tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pilaster.analysis.doubts import Doubt
from pilaster.analysis.judgement import Analysis, Case, Measure, Verdict, judge
from pilaster.analysis.study_results import StudyResults
from pilaster.analysis.verdicts import Answer
from pilaster.models.columns.column import Column
from pilaster.models.columns.eurocode.check import CodeCheck
from pilaster.study import load_cases
from pilaster.study.study import Study
from pilaster.tasks.row import Row

SURELY_MEETS = 0.96
"""For the estimated utilisation of a case that was not sampled."""
BY_CODE = ("code_utilisation", "section_utilisation", "shear_utilisation")


class CaseAnswer(NamedTuple):
    """A row of the table `cases`."""

    column: str
    case: str
    utilisation: float
    verdict: str
    code_utilisation: float
    shear_utilisation: float
    sampled: bool
    n_ed_kn: float
    row: str
    """The id in the store and in the other tables of the analyses that it rests on."""
    governed_by: str
    section_utilisation: float
    resistance_utilisation: float


class _Sampled(NamedTuple):
    """One of the study's rows, with its R_d and its row of the table `reliability`."""

    row: Row
    answer: Answer
    beta: Mapping[str, Any] | None

    def analyses(self, demand_kn: float | None) -> Iterator[Analysis]:
        """What it shows of a case that has this design load, and its own characteristic ones."""
        basis = self.row.basis if isinstance(self.row, Column) else None
        is_lenient = bool(basis and basis.is_lenient)
        if demand_kn:
            measure = Measure(self.used(demand_kn), *self.answer.bounds_kn, demand_kn)
            yield Analysis("resistance", measure, is_lenient)
        if self.beta:
            numbers = (
                self.beta[n] for n in ("utilisation", "beta_low", "beta_high", "beta_target")
            )
            yield Analysis("reliability", Measure(*numbers), is_lenient)

    def used(self, load_kn: float) -> float:
        """This load ÷ R_d."""
        return load_kn / self.answer.r_d_kn if self.answer.r_d_kn else math.inf


def verdict_tables(
    study: Study,
    results: StudyResults,
    checks: Mapping[str, Sequence[CodeCheck]],
    doubts: Sequence[Doubt],
) -> tuple[list[dict[str, object]], list[CaseAnswer]]:
    """The rows of the tables `summary` and `cases`."""
    betas, sampled = {each["column"]: each for each in results.reliability}, defaultdict(list)
    for row, answer in zip(study.columns, results.answers, strict=True):
        sampled[row.table_id].append(_Sampled(row, answer, betas.get(row.id)))
    in_table, own_doubts = {row.id: row.table_id for row in study.columns}, defaultdict(list)
    for doubt in doubts:
        for name in {in_table[each] for each in doubt.columns}:
            own_doubts[name].append(doubt)
    loaded, stale = load_cases.cases_by_column(study), load_cases.unscreened(study)
    summary, every = [], []
    for name, rows in sampled.items():
        if name not in loaded:
            found = judge([Case("", [*rows[0].analyses(rows[0].row.demand_kn)])], own_doubts[name])
            summary.append(_summary(rows[0].answer, found, rows[0].answer.utilisation, []))
            continue
        screening = None if name in stale else study.screenings[name]
        estimates = screening.utilisations if screening else [None] * len(loaded[name])
        known = list(_cases(study, loaded[name], rows, checks[name], estimates))
        own = [
            _case_answer(study, case, check, judge([evidence], own_doubts[name]), used, row)
            for case, check, (evidence, used, row) in zip(
                loaded[name], checks[name], known, strict=True
            )
        ]
        found = judge([evidence for evidence, *_ in known], own_doubts[name])
        summary.append(_of_a_member(name, found, own, {each.row.id: each.answer for each in rows}))
        every += own
    return summary, every


def _cases(
    study: Study,
    cases: Sequence[Column],
    rows: Sequence[_Sampled],
    checks: Sequence[CodeCheck],
    estimates: Sequence[float | None],
) -> Iterator[tuple[Case, float, str]]:
    """For each of a column's cases: what is known, its design load ÷ R_d, and its row if sampled.

    A case that differs from a sampled one only in size has that one's resistance.
    """
    by_case = defaultdict(list)
    for each in rows:
        by_case[vars(each.row)["case"]].append(each)
    leaders = load_cases.most_loaded_alike(cases, study.variables)
    own = [by_case[c.case] or by_case[cases[i].case] for c, i in zip(cases, leaders, strict=True)]
    found = [
        [one for each in some for one in each.analyses(case.demand_kn)]
        for some, case in zip(own, cases, strict=True)
    ]
    # What the samples have shown of their estimates holds for the other estimates too.
    ratios = [
        ratio
        for analyses, estimate in zip(found, estimates, strict=True)
        if analyses and estimate
        if 0 < (ratio := max(each.measure.utilisation for each in analyses) / estimate) < math.inf
    ]
    for i, (case, check) in enumerate(zip(cases, checks, strict=True)):
        load, estimate = load_cases.design_load_kn(study, case), estimates[i] or math.nan
        used, row = max(
            ((each.used(load), each.row.id) for each in own[i]),
            key=_unknown_last,
            default=(math.nan if case.loads_kn else estimate, ""),
        )
        evidence = Case(
            case.case or "",
            found[i] or [_estimated(case, estimate, ratios)],
            load_cases.left_open(case),
            check.section_utilisation if study.code.binds_section else math.nan,
            check.shear_utilisation,
            check.objections,
        )
        yield evidence, used, row if by_case[case.case] else ""


def _estimated(case: Column, used: float, ratios: Sequence[float]) -> Analysis:
    """Of a case that was not sampled."""
    low, high = min([1.0, *ratios]), max([1.0, *ratios])
    measure = Measure(used, SURELY_MEETS / high, load_cases.SURELY_FAILS / low, used)
    return Analysis("resistance" if case.demand_kn else "reliability", measure)


def _unknown_last(found: tuple[float, Any]) -> float:
    """What is not known could be anything."""
    return math.inf if math.isnan(found[0]) else found[0]


def _case_answer(
    study: Study, case: Column, check: CodeCheck, found: Verdict, used: float, row: str
) -> CaseAnswer:
    load = load_cases.with_design_load(study, case).n_ed_kn or 0.0
    by_code = check.utilisation, check.shear_utilisation
    return CaseAnswer(
        *(case.id, found.case, found.utilisation, found.word, *by_code, bool(row), load, row),
        *(found.governed_by, check.section_utilisation, used),
    )


def _of_a_member(
    name: str, found: Verdict, cases: Sequence[CaseAnswer], answers: Mapping[str, Answer]
) -> dict[str, object]:
    """With the R_d of the case that governs, or else of the most used one that was sampled."""
    shown = max(
        (each for each in cases if each.sampled),
        key=lambda each: (each.case == found.case, _unknown_last((each.resistance_utilisation, 0))),
    )
    is_shared = shown.governed_by == found.governed_by and shown.verdict == "undecided"
    if shown.case != found.case and found.reason and not is_shared:
        found = found._replace(reason=f"{found.reason}, in the case {found.case}")
    answer = answers[shown.row]._replace(column=name)
    if not math.isnan(answer.n_ed_kn):
        # A tension's resistance has its sign, and that of bending alone is zero.
        sign = shown.n_ed_kn / answer.n_ed_kn
        low, high = sorted((sign * answer.r_d_low_kn, sign * answer.r_d_high_kn))
        answer = answer._replace(
            r_d_kn=sign * answer.r_d_kn, r_d_low_kn=low, r_d_high_kn=high, n_ed_kn=shown.n_ed_kn
        )
    return _summary(answer, found._replace(case=shown.case), shown.resistance_utilisation, cases)


def _summary(
    answer: Answer, found: Verdict, used: float, cases: Sequence[CaseAnswer]
) -> dict[str, object]:
    """A row of the table `summary`. Each check by the code has the highest of its cases."""
    row: dict[str, object] = dict(zip(Answer._fields[:7], answer, strict=False))
    row |= {"utilisation": found.utilisation, "verdict": found.word, "case": found.case}
    row |= {n: max((getattr(each, n) for each in cases), default=math.nan) for n in BY_CODE}
    row |= {"resistance_utilisation": used}
    return row | {"governed_by": found.governed_by, "reason": found.reason}
