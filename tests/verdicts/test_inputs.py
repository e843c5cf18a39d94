"""Inputs on which a verdict is easily wrong, with the right one."""

import shutil
from pathlib import Path

import pytest

import pilaster
from pilaster.models.columns.fibre.analysis import analyse
from pilaster.study.reading import read_study
from tests.aids import buildings, laws
from tests.aids.cases import DEFAULT_MODEL, as_given
from tests.helpers import column, compute

INPUTS = Path(__file__).with_name("inputs")
RIGHT = {
    "columns": {
        "squashed": ("fails", "section", 1.12),
        "held-thin": ("fails", "section", 1.10),
        "sway-no-k": ("undecided", "sway", 3.6),
        "sway-with-k": ("fails", "resistance", 1.53),
        "long-across-b": ("fails", "resistance", 1.14),
        "long-across-b-sway": ("fails", "resistance", 1.14),
        "creep-empty": ("undecided", "creep", 1.03),
        "creep-2": ("fails", "resistance", 1.03),
        "corner-crept": ("fails", "section", 1.07),
        "corner-fresh": ("fails", "section", 1.07),
        "wide-links": ("fails", "shear", 87 / 70),
        "pressed-in-shear": ("meets", "section", 0.96),
    },
    "hidden-failure": {"A": ("fails", "resistance", 1.29)},
    "mast": dict.fromkeys(("l0-is-L", "l0-empty"), ("fails", "resistance", 1.55)),
    "one-face": {
        **dict.fromkeys(("wind", "rightonly"), ("fails", "resistance", 1.11)),
        "sway": ("fails", "resistance", 1.26),
        "sway2": ("fails", "resistance", 1.28),
    },
    "strength-in-study": dict.fromkeys(("in-study", "in-table"), ("fails", "shear", 1.63)),
    "schedule": {"mild-links": ("fails", "shear", 1.29), "round-cage": ("fails", "section", 1.014)},
}


def copy(name, tmp_path, file="study.toml", **replaced):
    path = shutil.copytree(INPUTS / name, tmp_path / name) / file
    for old, new in replaced.values():
        path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize("name", RIGHT)
def test_the_verdict_its_reason_and_its_utilisation(name):
    summary, cases = laws.at_design_points(read_study(INPUTS / name / "study.toml"))
    found = {row["column"]: row for row in summary}
    for column_id, (word, check, used) in RIGHT[name].items():
        row = found[column_id]
        assert (row["verdict"], row["governed_by"]) == (word, check), column_id
        assert row["utilisation"] == pytest.approx(used, rel=0.02), column_id
    if name == "columns":
        crept, fresh = (found[f"corner-{n}"]["resistance_utilisation"] for n in ("crept", "fresh"))
        assert crept >= 0.998 * fresh
        assert cases[-1].shear_utilisation == pytest.approx(196 / 427, rel=0.01)
    if name == "schedule":
        assert found["round-cage"]["section_utilisation"] == pytest.approx(144 / 142.1, abs=0.003)
        assert found["round-cage"]["code_utilisation"] == pytest.approx(1.03, abs=0.01)


def test_a_study_can_waive_the_sections_check_but_not_shear(tmp_path):
    added = 'code.binding = "none"\nselect = ["held-thin", "wide-links"]\ncolumns ='
    summary, _ = laws.at_design_points(
        read_study(copy("columns", tmp_path, a=("columns =", added)))
    )
    assert [(row["verdict"], row["governed_by"]) for row in summary] == [
        ("meets", "resistance"),
        ("fails", "shear"),
    ]
    assert summary[0]["section_utilisation"] > 1


def test_a_length_that_was_not_taken_is_explained():
    rows = read_study(INPUTS / "mast" / "study.toml").columns
    assert ["twice its height" in "".join(row.cautions()) for row in rows] == [True, False]


def test_a_survey_that_is_ignored_withholds_meets(tmp_path):
    study = read_study(INPUTS / "schedule" / "surveyed.csv")
    (row,), _ = laws.at_design_points(study)
    assert (row["verdict"], row["governed_by"]) == ("undecided", "input")
    assert row["utilisation"] < 1
    assert [each.doubt for each in study.warnings if each.doubt] == [
        f"the table's {heading} was ignored"
        for heading in ("Corrosion loss [%]", "Core strength [MPa]")
    ]
    assert study.columns[0].tie_steel == "S240"


def test_mild_main_bars_are_not_taken_for_strong_ones(tmp_path):
    table = tmp_path / "mild.csv"
    table.write_text((INPUTS / "schedule" / "schedule.csv").read_text().replace("8H25", "8R25"))
    assert [each.rows for each in read_study(table).warnings if each.doubt] == [["mild-links"]]


@pytest.mark.slow
def test_cases_with_characteristic_loads_are_ranked_by_beta(tmp_path, client):
    few = '"lhs", samples = 3 }\nreliability.samples = 500\nselect = ["A"]'
    study = copy(
        "load-factors", tmp_path, a=('"importance", samples = 2000, precision = 0.01 }', few)
    )
    tables = pilaster.run(study, tmp_path / "out", client).tables
    (row,) = tables["summary"].itertuples()
    assert (row.case, row.verdict, row.governed_by) == ("dead", "fails", "reliability")
    assert tables["reliability"].set_index("column").beta["A"] == pytest.approx(3.55, abs=0.05)
    assert row.utilisation == pytest.approx(1.06, abs=0.015)


@pytest.mark.slow
def test_other_load_factors_reach_the_screening(tmp_path, client):
    few = ('"importance", samples = 2000, precision = 0.01', '"lhs", samples = 3')
    study, out = copy("load-factors", tmp_path, "snow.toml", a=few), tmp_path / "out"
    compute(study, out, client)
    study.write_text(study.read_text().replace("# ", ""))
    updated = pilaster.run(study, out, client, update=True).tables
    fresh = pilaster.run(study, tmp_path / "fresh", client).tables
    assert fresh["summary"].verdict.tolist() == ["fails"]
    assert [name for name in fresh if not fresh[name].equals(updated[name])] == []


@pytest.mark.slow
def test_opposite_moments_on_unequal_faces_converge_and_the_page_has_the_faces(tmp_path, client):
    chosen = ("columns =", 'select = ["braced"]\ncolumns =')
    study = copy(
        "one-face", tmp_path, a=chosen, b=('"importance", samples = 200', '"lhs", samples = 30')
    )
    report = pilaster.run(study, tmp_path / "out", client)
    assert report.progress.failed == 0
    assert report.tables["summary"].utilisation[0] == pytest.approx(1.0, abs=0.05)
    assert "has a mean of 377 mm², not 628.3" in report.path.read_text()


def test_creep_does_not_strengthen_a_stub():
    stub = as_given(column(length_mm=900, bar_dia_mm=32, e_mm=5))
    fresh, crept, alone = (
        analyse(stub._replace(phi_ef=phi_ef, is_crept=is_crept), DEFAULT_MODEL).resistance_kn
        for phi_ef, is_crept in ((0.0, False), (2.0, False), (2.0, True))
    )
    assert fresh == crept < 0.98 * alone


@pytest.mark.parametrize(
    ("steel", "ratio", "strain"),
    [("B500A", 1.05, 0.025), ("B500B", 1.08, 0.05), ("B500C", 1.15, 0.075)],
)
def test_each_class_of_steel_has_its_own_ductility(steel, ratio, strain):
    member = as_given(column(fy_mpa=None, steel=steel))
    assert (member.fu_mpa / member.fy_mpa, member.eps_u) == pytest.approx((ratio, strain))


@pytest.mark.parametrize(("years", "is_warned"), [(100, True), (5, False)])
def test_a_period_that_lowers_beta_is_warned_of(years, is_warned, tmp_path, client):
    settings = f"""target = {{ consequence_class = "CC2", reference_period_years = {years} }}
        model.name = "nominal-curvature"
        designs.few = {{ method = "lhs", samples = 3 }}"""
    study = buildings.write(tmp_path, buildings.column(1, 1, is_ordinary=True).rows, settings)
    cautions = "".join(pilaster.run(study, tmp_path / "out", client).cautions)
    assert ("lowers β from 3.8" in cautions) is is_warned
