"""The code's checks of a study's load cases, and the doubts and warnings that members raise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

from pilaster.analysis.doubts import Doubt
from pilaster.analysis.judgement import BY_CODE, OPEN
from pilaster.analysis.samples import Samples
from pilaster.analysis.verdict_tables import CaseAnswer
from pilaster.analysis.warnings import RunWarning, about, as_notes
from pilaster.models.columns.column import Column
from pilaster.models.columns.eurocode.check import Code, CodeCheck, check
from pilaster.sampling.variables import Variables
from pilaster.study import load_cases
from pilaster.study.study import Study
from pilaster.study.table_rows import takes_a_schedule

CASES_AT_A_TIME = 200
UNCHECKED = (
    "buckling across b, sway, a bow or a lean, creep where none is given, the concrete's tension, "
    "the section, shear, and the least and most steel"
)


Checks = Mapping[str, Sequence[CodeCheck]]
"""For each column's id, those of its load cases in the table's order."""


def code_checks(samples: Samples) -> Checks:
    """Eurocode 2's check of every load case."""
    study, found = samples.study, defaultdict(list)
    cases = [load_cases.with_design_load(study, case) for case in study.cases]
    parts = (cases[i : i + CASES_AT_A_TIME] for i in range(0, len(cases), CASES_AT_A_TIME))
    steps = [partial(_check, each, study.code, study.variables) for each in parts]
    for case, each in zip(cases, chain(*samples.runner("check by the code", steps)), strict=True):
        found[case.id].append(each)
    return dict(found)


def _check(cases: Sequence[Column], code: Code, variables: Variables) -> list[CodeCheck]:
    return [check(case, code, variables) for case in cases]


def member_doubts(study: Study, *, in_one_plane: bool) -> Iterator[Doubt]:
    """The loaded columns that have not been checked as members, or not yet."""
    if unscreened := load_cases.unscreened(study):
        yield Doubt("its load cases are not screened yet", tuple(unscreened), voids_fails=True)
    if study.cases or study.main_model.row_types != (Column,):
        return
    rows = (row for row in study.columns if (row.n_ed_kn or row.loads_kn) and not row.is_lateral)
    if ids := tuple(row.id for row in rows):
        why = "a study that has a function analyses all its models in one plane"
        way_out, subject = "Run the built-in model in a study of its own", "input"
        if in_one_plane and takes_a_schedule(study):
            why = "this folder keeps the rules of the earlier version that began it"
            way_out, subject = "Run the study with --update", "outdated"
        yield Doubt(f"{why}, which leaves unchecked: {UNCHECKED}. {way_out}", ids, subject=subject)


def code_doubts(study: Study, checks: Checks) -> Iterator[Doubt]:
    """What keeps a column's formats and its β from `meets`, however strong its samples are."""
    faults = defaultdict(list)
    for name, own in checks.items():
        if any(each.shear_utilisation > 1 for each in own):
            faults[BY_CODE["shear"]].append(name)
        if study.code.binds_section and any(each.section_utilisation > 1 for each in own):
            faults[BY_CODE["section"]].append(name)
        for reason in dict.fromkeys(one.reason for each in own for one in each.objections):
            faults[reason].append(name)
    yield from (Doubt(reason, tuple(ids)) for reason, ids in faults.items())


def for_every_row(study: Study, doubts: Sequence[Doubt]) -> list[Doubt]:
    """The doubts of whole columns, extended to the further rows that those have in the study."""
    further = defaultdict[str, list[str]](list)
    for row in study.columns:
        further[row.table_id] += [row.id] * (row.id != row.table_id)
    return [
        each._replace(columns=(*each.columns, *chain(*(further[n] for n in each.columns))))
        for each in doubts
    ]


def member_warnings(
    study: Study, checks: Checks, cases: Sequence[CaseAnswer]
) -> Iterator[RunWarning]:
    """Where an assumption decides, where the code disagrees, and where tension is left out."""
    is_open = (c for c in cases if c.verdict == "undecided" and c.governed_by.split()[0] in OPEN)
    yield from about(
        dict.fromkeys(each.column for each in is_open),
        "The verdict of {} depends on what the table leaves open. Give whichever it lacks of sway, "
        "k_top and k_bottom, phi_ef and tie_dia_mm.",
    )
    # A second result, which is shown beside every verdict.
    by_code = dict.fromkeys(each.column for each in cases if each.code_utilisation > 1)
    yield from as_notes(about(by_code, "Eurocode 2's check by nominal curvature is not met by {}."))
    broken = defaultdict(list)
    for name, own in checks.items():
        for clause in own[0].detailing:
            broken[clause].append(name)
    for clause, ids in broken.items():
        yield from about(ids, f"Eurocode 2, 9.5, is not met by {{}}: {clause}.")
    cracked = about(
        dict.fromkeys(
            row.table_id
            for row in study.columns
            if isinstance(row, Column) and row.basis and row.basis.is_cracked
        ),
        "Over 15 % of the resistance of {} rests on concrete in tension, so it is judged without.",
    )
    yield from as_notes(cracked)
