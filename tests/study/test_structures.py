"""A function with variables and table fields of its own."""

import json
import math

import numpy as np
import pytest
from scipy.stats import norm

import pilaster
from pilaster import InputError
from pilaster.study.reading import read_study
from tests.helpers import HEADER, cli_here, compute, stored, write_study

TIES = "id;Area (mm2);count;kind;remarks\n007;500;2;plain;x\nT2;800,5;3;;y\n"
SOURCE = """
def analyse(tie, sample):
    assert type(tie.count) is int and tie.kind in ("plain", None) and "x" not in tie.values()
    return tie["Count"] * sample.area_mm2 * sample.get("strength", 1000) / 1000
"""
AREA = "[variables.area_mm2]\ndistribution = 'lognormal'\ncov = 0.04\n"
STRENGTH = "[variables.strength]\nmean = 550\ncov = 0.06\n"
COLUMNS = f"{HEADER},span_mm\nC1,3000,300,300,40,20,2,2,38,550,30,,4000"


def study(folder, keys=AREA + STRENGTH, table=TIES, source=SOURCE):
    (folder / "tie.py").write_text(source)
    text = f"columns = 'columns.csv'\nmodel.function = 'tie.py:analyse'\n{keys}"
    return write_study(folder, text, table)


@pytest.mark.slow
@pytest.mark.figures
def test_every_design_and_format_that_applies_gives_the_closed_form(tmp_path, client):
    designs = """
        [designs]
        material = { method = "lhs", samples = 200, random = "material" }
        all = { method = "lhs", samples = 200, pairing = "annealing" }
        mc = { method = "mc", samples = 50 }
        fbs = { method = "fbs", samples = 10, leading = "strength" }
        tail = { method = "importance", samples = 500 }
    """
    path = study(tmp_path, f"{AREA}{STRENGTH}role = 'steel'\n{designs}")
    report = pilaster.run(path, tmp_path / "out", client)
    r_d = report.tables["formats"].query("column == '007'").set_index("format").r_d_kn * 1.15
    assert list(r_d.index) == [
        "pfm",
        "grf",
        "smvm",
        "ecov",
        "gsf",
        "pm",
        "pm-geometric",
        "fractile",
    ]
    assert r_d["pfm"] == pytest.approx(550 * math.exp(-1.645 * 0.06) / 1.15)
    assert r_d["pm"] == pytest.approx(550 * math.exp(-3.04 * 0.06), rel=0.01)
    variance = math.log1p(0.04**2) + math.log1p(0.06**2)
    assert r_d["fractile"] == pytest.approx(
        550 * math.exp(-variance / 2 - 3.04 * variance**0.5), 2e-3
    )
    inputs = stored(tmp_path / "out", "material")["inputs"]
    assert inputs["variable"].values.tolist() == ["area_mm2", "strength"]
    assert (inputs.sel(variable="area_mm2", column="T2") == 800.5).all()
    page = report.path.read_text()
    assert "lines are for columns" in page
    assert "λ" not in page
    assert ">nan<" not in page
    assert [
        row["resistance_kn"] for row in json.loads(cli_here("simulate", path, "--json").stdout)
    ] == [pytest.approx(each) for each in (550, 3 * 800.5 * 0.55)]


def test_one_variable_that_is_no_strength_gets_only_sampled_formats_and_beta(tmp_path, client):
    table = "id,area_mm2,count,kind,gk_kn\nT,500,2,,600"
    keys = "[reliability]\nsamples = 500\n" + "".join(
        f"{name}.cov = 0\n" for name in ("permanent", "variable", "k_e")
    )
    report = pilaster.run(study(tmp_path, AREA + keys, table), tmp_path / "out", client)
    assert list(report.tables["formats"].format) == ["pm-geometric", "fractile"]
    variance = math.log1p(0.04**2) + math.log1p(0.12**2)
    beta = (math.log(1.01 * 1000 / 600) - variance / 2) / variance**0.5
    assert report.tables["reliability"].pf[0] == pytest.approx(norm.sf(beta), rel=0.05)
    assert report.tables["summary"].verdict[0] == "meets"


def test_a_half_done_study_with_no_format_has_a_report(tmp_path, client):
    keys = f"{AREA}[designs.tail]\nmethod = 'importance'\nsamples = 100"
    compute(study(tmp_path, keys), tmp_path / "out", client)
    (tmp_path / "out/results.zarr/tail/status/c.0.9").unlink()
    report = pilaster.write_report(tmp_path / "out")
    assert report.tables["summary"].r_d_kn.isna().all()
    assert "There is no design resistance" in report.path.read_text()


def test_a_column_can_have_fields_and_variables_besides(tmp_path, client):
    source = "def analyse(column, sample): return sample.span_mm * sample.fc_mpa / column.b_mm"
    keys = "[variables.span_mm]\nsd = 40\ncorrelation = { fc_mpa = -0.5 }"
    report = pilaster.run(study(tmp_path, keys, COLUMNS, source), tmp_path / "out", client)
    inputs = stored(tmp_path / "out", "group2")["inputs"][0]
    span, fc = inputs.sel(variable=["span_mm", "fc_mpa"]).T.values
    assert (span.mean(), span.std()) == pytest.approx((4000, 40), rel=0.03)
    assert np.corrcoef(span, fc)[0, 1] == pytest.approx(-0.5, abs=0.05)
    assert (inputs.sizes["variable"], len(report.tables["formats"])) == (11, 9)


@pytest.mark.slow
def test_what_a_result_depends_on_cannot_change(tmp_path, client):
    compute(study(tmp_path), out := tmp_path / "out", client)
    for keys, table, words in (
        (AREA + STRENGTH, TIES.replace(";2;", ";4;"), "column 007: count was 2, and is now 4"),
        (AREA + STRENGTH, TIES.replace("remarks", "more"), "more was not given"),
        (AREA, TIES, 'variables.strength was "given"'),
        (f"{AREA}{STRENGTH}role = 'steel'", TIES, 'role was "material"'),
    ):
        with pytest.raises(InputError, match=words):
            pilaster.run(study(tmp_path, keys, table), out, client)
    more = TIES.replace(";x", ";checked") + "T3;100;1;;\n"
    assert pilaster.run(study(tmp_path, STRENGTH + AREA, more), out, client).progress.succeeded


@pytest.mark.parametrize(
    ("keys", "table", "words"),
    [
        ("", TIES, r"give the study a \[variables.NAME\]"),
        ("[variables.strength]\ncov = 0.1", TIES, "strength has no mean for 007"),
        ("[variables.kind]\ncov = 0.1", TIES, "kind has no mean"),
        ("[variables.area_mm2]", TIES, "area_mm2 has no scatter"),
        (AREA + "correlation = { area = 0.5 }", TIES, "Did you mean area_mm2"),
        (AREA, TIES.replace("500", "5OO"), r'row 2 \(007\): area_mm2 is "5OO"'),
        (AREA, TIES.replace("500", "5 mm2").replace(",5", " mm2"), "with no unit"),
        (AREA, TIES.replace(";2;", ";2 000;").replace(";3;", ";3 000;"), 'count is "2 000"'),
        (AREA, TIES.replace("500", "1,500"), "could be in thousands"),
        (AREA, TIES.replace("remarks", "n_ed"), "Did you mean n_ed_kn"),
        (AREA, TIES.replace("kind", "count"), "count stands twice"),
        (AREA + "[designs.a]\nmethod='mc'\nsamples=9\nrandom='material'", TIES, "is geometry"),
        (AREA + "[designs.a]\nmethod='fbs'\nsamples=9", TIES, "name one of area_mm2"),
        (AREA + "[target]\ngamma_rd = [{ value = 1.1 }]", TIES, "bands of slenderness"),
        ("[variables.'a b']", TIES, "Use letters"),
        ("[variables.fc_mp]\nmean = 40\ncov = 0.1", COLUMNS, "Did you mean fc_mpa"),
        ("[variables.fc_mpa]\nrole = 'geometry'", COLUMNS, "keep theirs"),
    ],
)
def test_bad_input_is_named(tmp_path, keys, table, words):
    with pytest.raises(InputError, match=words):
        read_study(study(tmp_path, keys, table))
