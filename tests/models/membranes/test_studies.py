"""Studies of panels, beams and walls, from their files to their reports."""

import html
import re

import numpy as np
import pandas as pd
import pytest

from pilaster.errors import InputError
from pilaster.study.reading import DATA, read_study
from tests.helpers import TABLE, cli_here, stored, write_study
from tests.models.membranes.members import COMMON, KINDS, member, resistance

STUDY = 'columns = "columns.csv"\nmodel.name = "plane-stress"\n'


def table(*rows):
    cells = [COMMON | KINDS.get(kind, {}) | {"kind": kind} | changes for kind, changes in rows]
    return pd.DataFrame(cells).to_csv(index=False)


def words(page):
    """What a reader sees of a report."""
    text = re.sub(r"<(style|script).*?</\1>", "", page.read_text(), flags=re.S)
    return html.unescape(re.sub(r"<[^>]*>", "", text))


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("slab", KINDS["panel"], "kind"),
        ("wall", {"tie_as_mm2": 900}, "tie_as_mm2 is for a beam"),
        ("wall", {"n_ed_kn": 900}, "give an axial load as axial_load_kn"),
        ("wall", {"end_length_mm": 500, "rho_end_percent": 2}, "the length of one end zone"),
        ("wall", {"end_length_mm": 100}, "rho_end_percent is missing"),
        ("wall", {"rho_end_percent": 2}, "end_length_mm is missing"),
        ("wall", {"element_mm": 5}, "40,000 elements"),
        ("wall", {"element_mm": 500}, "too coarse"),
        ("wall", {"length_mm": 3.0}, "length_mm"),
        ("panel", {"element_mm": 100}, "a panel is one element"),
        ("beam", {"tie_axis_mm": 1400}, "from the soffit"),
        ("beam", {"tie_as_mm2": None}, "tie_as_mm2 is missing"),
        ("beam", {"load_plate_mm": None}, "load_plate_mm is missing"),
        ("beam", {"load": "uniform"}, "leave load_plate_mm"),
        ("beam", {"shear_span_mm": 2000}, "beyond mid-span"),
        ("beam", {"shear_span_mm": 1400}, "the other load's plate"),
        ("beam", {"overhang_mm": 100}, "reaches beyond the beam"),
    ],
)
def test_a_member_that_cannot_be_is_refused(tmp_path, kind, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_study(write_study(tmp_path, STUDY, table((kind, changes))))


def test_a_fraction_in_place_of_a_percentage_is_doubted():
    assert member("wall", rho_x_percent=1).cautions() == []
    assert "give 0.5" in member("wall", rho_x_percent=0.005).cautions()[0]


@pytest.mark.parametrize("kind", ["panel", "wall"])
def test_a_peak_that_is_the_cracking_load_is_doubted(kind):
    """Where stronger bars add nothing, the concrete's tension governs."""
    size = {"element_mm": 250} if kind == "wall" else {}
    light, heavy = (member(kind, rho_x_percent=r, rho_y_percent=r, **size) for r in (0.15, 1))
    assert resistance(light, fy_mpa=400) == pytest.approx(resistance(light, fy_mpa=450), rel=1e-3)
    assert "cracking load" in light.cautions()[0]
    assert heavy.cautions() == []


@pytest.mark.parametrize("heading", ["N_kN", "opening"])
def test_an_ignored_load_or_opening_casts_doubt_on_its_row(tmp_path, heading):
    study = read_study(write_study(tmp_path, STUDY, table(("beam", {heading: 500}))))
    assert [list(each.rows) for each in study.warnings] == [["M1"]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('model.tension = "none"', 'no tension "none"'),
        ('model.formulation = "published"', 'no formulation "published"'),
        ('strategies.a.formulation = "tuned"', 'no formulation "tuned"'),
        ("model.softening_strain = 0.002", "no softening_strain"),
        ('strategies.a.name = "papers"', "suits the models"),
    ],
)
def test_the_choices_of_columns_are_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_study(write_study(tmp_path, STUDY + keys, table(("wall", {}))))


def test_a_table_of_the_other_kind_is_refused_with_the_way_out(tmp_path):
    with pytest.raises(InputError, match="kind is missing"):
        read_study(write_study(tmp_path, STUDY, TABLE))
    with pytest.raises(InputError, match='name = "plane-stress"'):
        read_study(write_study(tmp_path, 'columns = "columns.csv"', table(("wall", {}))))


def test_the_bundled_study_has_nine_strategies_and_marks_what_stands_in():
    study = read_study("castaldo-2020")
    assert len({model.options for model in study.models}) == len(study.strategies) == 9
    printed = set(pd.read_csv(DATA / "castaldo-2020-theta.csv").test)
    assert len(study.columns) >= 10
    for row in study.columns:
        assert row.r_exp_kn
        assert ("stand-in" in row.source) == (row.id not in printed)


@pytest.mark.slow
@pytest.mark.figures
def test_the_bundled_study_cut_down_calibrates_from_its_own_ratios(tmp_path, client):
    """Three walls on the coarsest mesh, under all nine strategies."""
    tests = pd.read_csv(DATA / "castaldo-2020-tests.csv", index_col="id")
    tests = tests.loc[["SW11", "SW16", "Hirosawa-8-2"]]
    tests.assign(element_mm=tests.length_mm / 4).to_csv(tmp_path / "castaldo-2020-tests.csv")
    study = (DATA / "castaldo-2020.toml").read_text()
    (tmp_path / "study.toml").write_text(re.sub(r"samples = \d+", "samples = 3", study))
    done = cli_here("run", "--out", "out", "--scheduler", client.scheduler.address, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    theta = pd.read_csv(tmp_path / "out/tables/theta.csv", index_col="test").iloc[:, 2:]
    assert theta.shape == (3, 9)
    failures = pd.read_csv(tmp_path / "out/tables/failures.csv")
    lacking = {(test, name) for name in theta for test in theta.index[theta[name].isna()]}
    assert lacking == set(zip(failures.column, failures.design.str.split("@").str[1], strict=True))
    assert all(name.startswith("fixed") for _, name in lacking)
    assert 0.7 < theta.min(axis=None) < theta.max(axis=None) < 1.4
    sw11 = read_study(tmp_path / "study.toml").columns[0]
    by_itself = resistance(sw11, "damage", "plastic")
    assert theta.loc["SW11", "damage-plastic"] == pytest.approx(260 / by_itself, rel=1e-3)
    ratios = theta.dropna(axis="columns").to_numpy()
    by_hand = np.exp(0.32 * 3.8 * ratios.std() / ratios.mean()) / ratios.mean()
    found = pd.read_csv(tmp_path / "out/tables/calibration.csv").gamma_rd.item()
    assert found == pytest.approx(by_hand, abs=0.01)
    seen = words(tmp_path / "out/report.html")
    assert "Members: 3" in seen
    assert "no shear failure" not in seen
    assert not re.findall(r".*(?:[Cc]olumn|slender).*", seen.replace("are for columns", ""))


@pytest.mark.slow
@pytest.mark.figures
def test_a_users_members_are_sampled_and_a_failure_is_reported(tmp_path, client):
    rows = table(
        ("panel", {"id": "P", "fc_mpa": 58, "rho_x_percent": 1.2, "rho_y_percent": 1.2}),
        ("beam", {"id": "B", "element_mm": 375, "n_ed_kn": 5000}),
        ("wall", {"id": "W", "element_mm": 250, "axial_load_kn": 300}),
        ("wall", {"id": "crushed", "element_mm": 250, "axial_load_kn": 9000}),
    )
    keys = 'designs.all = { method = "lhs", samples = 6 }\n'
    keys += 'designs.rash = { method = "lhs", samples = 2, model.tension = "plastic" }'
    write_study(tmp_path, STUDY + keys, rows)
    done = cli_here("run", "--out", "out", "--scheduler", client.scheduler.address, cwd=tmp_path)
    assert done.returncode == 1, done.stderr
    panel = stored(tmp_path / "out", "all").sel(column="P")
    np.testing.assert_allclose(panel.resistance, 1.2 * panel.inputs.sel(variable="fy_mpa"), 0.01)
    failures = pd.read_csv(tmp_path / "out/tables/failures.csv")
    assert set(failures.column) == {"crushed"}
    assert (failures.design == "all").sum() == 6
    summary = pd.read_csv(tmp_path / "out/tables/summary.csv", index_col="column")
    assert summary.r_d_kn.notna().tolist() == [True, True, True, False]
    assert summary.verdict["B"] == "fails"
    assert "Do not design with it" in words(tmp_path / "out/report.html")
    assert "Column" not in done.stdout
