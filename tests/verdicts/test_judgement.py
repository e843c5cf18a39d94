"""The verdict as a pure function."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilaster.analysis.doubts import Doubt
from pilaster.analysis.judgement import TOO_CLOSE, Analysis, Case, Measure, Verdict, judge
from pilaster.analysis.verdicts import GRAVEST_FIRST
from pilaster.models.columns.eurocode.check import Objection

IGNORED = Doubt("a field was ignored", ("A",), subject="input")
UNFINISHED = Doubt("the run is incomplete", ("A",), voids_fails=True)


def at(used, width=0.01, kind="resistance", is_lenient=False):
    return Analysis(kind, Measure(used, 1 - width, 1 + width, used), is_lenient)


USED = st.floats(0.3, 1.6) | st.just(math.nan)
ANALYSES = st.builds(
    at, USED, st.floats(0, 0.3), st.sampled_from(["resistance", "reliability"]), st.booleans()
)
CASES = st.builds(
    Case,
    st.text("abc", max_size=2),
    st.lists(ANALYSES, min_size=1, max_size=3),
    st.sampled_from([(), ("sway",), ("sway", "creep")]),
    USED,
    USED,
    st.lists(st.builds(Objection, st.just("steel"), st.just("it has too much"), USED), max_size=1),
)
DOUBTS = st.lists(st.sampled_from([IGNORED, UNFINISHED]), max_size=2)


@settings(max_examples=200)
@given(st.lists(CASES, min_size=1, max_size=4), DOUBTS)
def test_a_column_has_the_gravest_verdict_of_its_cases(cases, doubts):
    found, words = judge(cases, doubts), [judge([each], doubts).word for each in cases]
    assert found.word == min(words, key=GRAVEST_FIRST.index) == judge(cases[::-1], doubts).word
    assert found.governed_by
    assert bool(found.reason) == (found.word != "meets")
    if found.word == "meets":
        assert not doubts
        assert found.utilisation <= 1
    if found.word == "fails":
        assert found.utilisation > 1


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (Case("a", [at(0.7)], (), 0.8, 0.1), ("meets", "section", 0.8)),
        (Case("a", [at(0.86)], (), 0.9, 1.24), ("fails", "shear", 1.24)),
        (Case("a", [at(0.9)], (), 1.12, 0.0), ("fails", "section", 1.12)),
        (Case("a", [at(0.9), at(1.04, kind="reliability")]), ("fails", "reliability", 1.04)),
        (Case("a", [at(1.63)], ("sway",)), ("undecided", "sway", 1.63)),
        (Case("a", [at(1.2), at(0.9, is_lenient=True)], ("creep",)), ("undecided", "creep", 1.2)),
        (Case("a", [at(1.6), at(1.1, is_lenient=True)], ("creep",)), ("fails", "resistance", 1.1)),
        (Case("a", [at(1.005)]), ("undecided", "resistance", 1.005)),
        (
            Case("a", [at(0.5)], objections=[Objection("steel", "x", 1.2)]),
            ("undecided", "steel", 1.2),
        ),
    ],
)
def test_the_utilisation_is_that_of_what_governs(case, expected):
    assert judge([Case("light", [at(0.2)], (), 0.2, 0.2), case])[:4] == (*expected, "a")


def test_only_a_load_near_the_resistance_is_too_close_to_tell():
    assert judge([Case("", [at(1.005)])]).reason == TOO_CLOSE
    assert "not known well enough" in judge([Case("", [at(1.63, width=0.7)])]).reason
    assert judge([Case("", [at(math.nan)])]).governed_by == "analyses"


def test_a_doubt_withholds_meets_and_an_unfinished_run_fails_only_by_the_code():
    sound, weak, sheared = Case("", [at(0.5)]), Case("", [at(1.5)]), Case("", [at(1.5)], shear=1.1)
    assert judge([sound], [IGNORED])[:3] == ("undecided", "input", 0.5)
    assert judge([weak], [IGNORED]).word == "fails"
    assert judge([weak], [IGNORED, UNFINISHED]).reason == UNFINISHED.reason
    assert judge([sheared], [UNFINISHED])[:3] == ("fails", "shear", 1.1)


def test_no_load_gives_no_verdict():
    assert judge([Case("", [])], [IGNORED]).word == Verdict().word == ""
