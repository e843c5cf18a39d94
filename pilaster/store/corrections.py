"""Finds the stored results that rest on a rule which has since been corrected."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pilaster.files.input_warning import InputWarning
from pilaster.store.manifest import Manifest
from pilaster.store.numerics_1 import hardened
from pilaster.study import identity, load_cases
from pilaster.study.identity import Rule
from pilaster.study.study import Study


def outdated_rows(stored: Manifest, study: Study) -> dict[str, list[Rule]]:
    """The corrected rules of each of the store's rows that has any, by its id."""
    today = identity.versions()
    return {
        row.id: rules
        for row in stored.columns
        if (used := stored.rules.get(row.id, {})) != today
        and (rules := identity.corrected(used, row, study, of_screening=False))
    }


def outdated_screenings(study: Study) -> dict[str, list[Rule]]:
    """The same for each column's screening."""
    found: dict[str, dict[Rule, None]] = defaultdict(dict)
    for case in study.cases:
        if screening := study.screenings.get(case.id):
            for rule in identity.corrected(screening.rules, case, study, of_screening=True):
                found[case.id][rule] = None
    return {name: list(rules) for name, rules in found.items()}


def to_compute_again(folder: Path, stored: Manifest, study: Study) -> set[str]:
    """The ids of the rows that `--update` sets aside, though nobody has edited them."""
    of_numerics_1 = hardened(folder, stored) if stored.numerics_version == 1 else ()
    return {*outdated_rows(stored, study), *of_numerics_1}


def with_stored_screenings(study: Study, stored: Study, *, update: bool) -> Study:
    """The study with the folder's screenings. Only an `update` makes an outdated one again.

    Until then, a column whose table is as it was keeps the assumptions that it was screened with.
    """
    outdated, screenings = outdated_screenings(stored), dict(stored.screenings)
    if update:
        screenings |= {n: screenings[n].model_copy(update={"digest": ""}) for n in outdated}
    elif outdated:
        bases = {(each.id, each.case): each.basis for each in stored.cases if each.id in outdated}
        cases = [
            each.model_copy(update={"basis": bases.get((each.id, each.case), each.basis)})
            for each in study.cases
        ]
        digests = load_cases.digests(study.model_copy(update={"cases": cases}))
        same = {name for name in outdated if digests.get(name) == screenings[name].digest}
        pairs = zip(cases, study.cases, strict=True)
        study = study.model_copy(update={"cases": [a if a.id in same else b for a, b in pairs]})
    return load_cases.with_screenings(study, screenings)


def correction_warnings(manifest: Manifest) -> Iterator[InputWarning]:
    """A warning for each corrected rule, which keeps the columns that it touches from `meets`."""
    study, touched = manifest.study, defaultdict[Rule, dict[str, None]](dict)
    rows, screenings = outdated_rows(manifest, study), outdated_screenings(study)
    for row in study.columns:
        for rule in (*rows.get(row.id, ()), *screenings.get(row.id, ())):
            touched[rule][row.table_id] = None
    for rule, ids in touched.items():
        yield InputWarning(
            text=f"An earlier version {rule.fault}. Run the study with --update, which sets those "
            "results aside and computes them again.",
            rows=list(ids),
            doubt="its results rest on a rule that has since been corrected",
            subject="outdated",
        )
