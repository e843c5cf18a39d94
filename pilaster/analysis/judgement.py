"""The verdict of a column and its reason, as a pure function of what is known of it.

Each check of each load case gives a verdict of its own, and the gravest of them is the column's.
So a column is never judged better than any of its cases alone.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pilaster.analysis.doubts import Doubt
from pilaster.analysis.verdicts import GRAVEST_FIRST, verdict
from pilaster.models.columns.eurocode.check import Objection

NEAR = 0.1
"""How far from 1 a utilisation may be, and yet be called too close to tell."""
TOO_CLOSE = "its load is too close to what it can carry to tell"
BY_CODE = {
    "section": "its section fails by Eurocode 2, 6.1",
    "shear": "it fails in shear by Eurocode 2, 6.2",
}
FAILURES = {
    "resistance": "its design load exceeds its design resistance",
    "reliability": "its β is below the target",
}
OPEN = {"sway": "how it sways", "creep": "its creep", "links": "the size of its links"}


class Measure(NamedTuple):
    """What samples show of a resistance or a β: its interval, and how much is needed."""

    utilisation: float
    least: float
    most: float
    needed: float

    @property
    def word(self) -> str:
        """Its verdict by itself."""
        return verdict(self.least, self.most, self.needed)


class Analysis(NamedTuple):
    """One measure of a load case, on one set of assumptions."""

    kind: str
    """One of FAILURES."""
    measure: Measure
    is_lenient: bool = False


class Case(NamedTuple):
    """All that is known of one load case. A check that does not bind is NaN."""

    name: str
    analyses: Sequence[Analysis]
    left_open: Sequence[str] = ()
    """Those of OPEN on which its table is silent. It then has to fail leniently, to fail."""
    section: float = math.nan
    shear: float = math.nan
    objections: Sequence[Objection] = ()


class Verdict(NamedTuple):
    """A word, and why. All of it is empty where there is no load."""

    word: str = ""
    governed_by: str = ""
    utilisation: float = math.nan
    """Of the check that governs, or the highest of all where a doubt does."""
    case: str = ""
    reason: str = ""
    """A clause, to follow the word "as". Empty for `meets`."""


def judge(cases: Sequence[Case], doubts: Sequence[Doubt] = ()) -> Verdict:
    """The verdict of a column that has these load cases and these doubts."""
    is_void = any(each.voids_fails for each in doubts)
    found = [each for case in cases for each in _checks(case, is_void=is_void)]
    if not found:
        return Verdict()
    gravest = min(found, key=lambda each: (GRAVEST_FIRST.index(each.word), -_rank(each)))
    if gravest.word == "fails" or not doubts:
        return gravest
    doubt = max(doubts, key=lambda each: each.voids_fails)
    highest = max(found, key=_rank)
    return Verdict("undecided", doubt.subject, highest.utilisation, highest.case, doubt.reason)


def _rank(found: Verdict) -> float:
    return -math.inf if math.isnan(found.utilisation) else found.utilisation


def _checks(case: Case, *, is_void: bool) -> Iterator[Verdict]:
    """Where the analyses are void, as those of a run that is not finished are, none can fail."""
    for kind in FAILURES:
        if own := [each for each in case.analyses if each.kind == kind]:
            yield _by_analyses(case, kind, own, is_void=is_void)
    for name, used in (("section", case.section), ("shear", case.shear)):
        if used > 1:
            yield Verdict("fails", name, used, case.name, BY_CODE[name])
        elif used <= 1:
            yield Verdict("meets", name, used, case.name)
    for subject, reason, used in case.objections:
        yield Verdict("undecided", subject, used, case.name, reason)


def _by_analyses(case: Case, kind: str, own: Sequence[Analysis], *, is_void: bool) -> Verdict:
    """`meets` if it does on every assumption, and `fails` if it does even on the lenient ones."""
    every = {each.measure.word for each in own}
    decisive = [each.measure for each in own if each.is_lenient or not case.left_open]
    lenient = {each.word for each in decisive}
    values = [each.measure.utilisation for each in own]
    used = math.nan if any(map(math.isnan, values)) else max(values)
    if "fails" in lenient and not is_void:
        used = max(each.utilisation for each in decisive if each.word == "fails")
        even = ", even with the best of what its table leaves open" * bool(case.left_open)
        return Verdict("fails", kind, used, case.name, FAILURES[kind] + even)
    if every == {"meets"}:
        return Verdict("meets", kind, used, case.name)
    if math.isnan(used):
        return Verdict("undecided", "analyses", used, case.name, "its analyses gave no result")
    if case.left_open and ("fails" in every or "undecided" not in lenient):
        open_ = " and ".join(OPEN[each] for each in case.left_open)
        reason = f"it depends on {open_}, which the table does not give"
        return Verdict("undecided", " or ".join(case.left_open), used, case.name, reason)
    vague = "what it can carry is not known well enough"
    return Verdict("undecided", kind, used, case.name, TOO_CLOSE if abs(used - 1) < NEAR else vague)
