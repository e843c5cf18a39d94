"""What run and report print, and which of the warnings are only notes."""

import re
from pathlib import Path

import pandas as pd
import pytest

import pilaster
from pilaster.analysis.assumption_warnings import assumption_warnings
from pilaster.study.reading import read_study
from pilaster.workflow.estimate import Estimate
from tests.cli.test_cli import invoke
from tests.helpers import STUDY, unpack, write_study

STORES = Path(__file__).parents[1] / "store/stores"


def test_the_worst_twenty_come_first_then_the_actions_then_the_report(project):
    result = invoke("report")
    lines = result.stdout.strip().splitlines()
    assert lines[0] == "25 columns: 2 fail, 22 meet, 1 has no verdict."
    rows = re.findall(r"^(\w+(?: over)?) .* (fails|meets)$", result.stdout, re.MULTILINE)
    worst = pd.read_csv("results/study/tables/summary.csv").nlargest(20, "utilisation")
    assert rows == list(zip(worst.column, worst.verdict, strict=True))
    assert rows[:2] == [("far over", "fails"), ("over", "fails")]
    assert "These are the worst 20 of 25 columns" in result.stdout
    assert '"Lognormal with geometry"' in result.stdout
    assert lines[-4] == "What needs action"
    assert lines[-3].startswith("- far over, over fail.")
    assert lines[-1] == "Report: results/study/report.html"


@pytest.mark.slow
def test_every_warning_is_printed_and_the_notes_only_when_verbose(out):
    report, brief, verbose = (
        pilaster.write_report(out),
        invoke("report", out),
        invoke("report", out, "-v"),
    )
    assert "3 columns, with no design load and so no verdict." in brief.stdout
    warnings = [text for text in report.cautions if text not in report.notes]
    assert any("R_d rests on a lognormal" in text for text in warnings)
    assert any("No gamma_rd is given" in text for text in report.notes)
    assert set(report.notes) < set(report.cautions)
    for result in (brief, verbose):
        assert result.stderr.splitlines() == [f"Warning: {text}" for text in warnings]
    for text in (*report.notes, "Global resistance factor", "447 analyses: 447 done"):
        assert (text in brief.output, text in verbose.stdout) == (False, True)
    assert not re.search(r"\b(pfm|grf|smvm|gsf|pm|ecov)\b", verbose.output)


def test_a_half_finished_run_says_so(out):
    (out / "results.zarr/group2/status/c.0.0").unlink()
    result = invoke("report", out)
    assert "- The run is not finished." in result.stdout
    assert "Warning: The run is incomplete" in result.stderr


@pytest.mark.parametrize(
    ("name", "line", "warning"),
    [
        ("format-3", r"Stütze 007 +ULS 1 +1,?100 .* fails", "a cautious φ_ef of 2 is taken"),
        ("format-2", r"Stütze 007 .* outdated +4\.79 +undecided", "leaves unchecked: buckling"),
        ("format-2-short", r"S1 .* 4\.99 +meets", ""),
        (
            "hardened-format-2",
            r"- Each of weaker, stronger is undecided, as its results",
            "12 % too high",
        ),
    ],
)
def test_other_kinds_of_answer(tmp_path, name, line, warning):
    unpack(STORES / f"{name}.tar.xz", tmp_path)
    result = invoke("report", tmp_path / "out")
    assert re.search(f"^{line}", result.stdout, re.MULTILINE)
    assert warning in result.stderr
    assert ("Warning" in result.stderr) == bool(warning)
    assert "too old to tell whether its study or its tables have changed" in result.stderr


@pytest.mark.parametrize(
    ("keys", "words", "is_note"),
    [
        ("", "its calibrated 1.12 is used", True),
        ('[model]\nfunction = "m.py:f"', "1.15 is assumed", False),
        ('[model]\ntension = "plastic"', "can overrate", False),
        ('[designs.side]\nmethod = "mc"\nsamples = 9\nmodel.tension = "plastic"', "overrate", True),
    ],
)
def test_an_assumption_is_a_warning_where_the_answer_rests_on_it(tmp_path, keys, words, is_note):
    (tmp_path / "m.py").write_text("def f(column, sample): return 1")
    found = assumption_warnings(read_study(write_study(tmp_path, STUDY + keys)))
    assert [each.is_note for each in found if words in each.text] == [is_note]


@pytest.mark.parametrize(
    ("estimate", "workers", "words"),
    [
        (
            Estimate(1, 1e-6, 0, 900, 9),
            8,
            "1 analysis to do: under a minute on 1 worker, and 0.1 MB.",
        ),
        (
            Estimate(900, 0.5, 0, 0, 9, may_grow=True),
            2,
            "At least 900 analyses to do: about 15 min",
        ),
        (Estimate(10**6, 2400, 0, 0, 9), 10, "about 10 days on 10 workers (2,400 core-hours)"),
        (Estimate(7200, 0, 7200, 0, 9), 4, "about 30 minutes for each second that the function"),
    ],
)
def test_the_estimate_is_a_time_on_the_workers(estimate, workers, words):
    assert words in estimate.in_words(workers)
