"""Whole runs of a building's columns."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import pilaster
from pilaster import InputError
from pilaster.study.reading import read_study
from tests.aids.laws import at_design_points
from tests.helpers import assert_same_arrays, cli_here, compute, stored, write_study

HERE = Path(__file__).parent
TAIL = 'columns = "columns.csv"\ndesigns.tail = { method = "importance", samples = 100 }\n'
SECTION = "3000,350,350,30,20,3,3,8,200,C30/37,B500B,yes,no,1"
CASES = f"""\
id,length_mm,b_mm,h_mm,cover_mm,bar_dia_mm,bars_b,bars_h,tie_dia_mm,tie_spacing_mm,concrete,steel,\
held_b,sway,phi_ef,case,n_ed_kn,m_top_knm
A,{SECTION},heavy,1900,40
A,{SECTION},wind,300,160
A,{SECTION},light,900,20
A,{SECTION},half of heavy,950,-20
<b>B,{SECTION},uplift,-500,20
<b>B,{SECTION},bending,0,50
"""


def ordinary(tmp_path, *names):
    """The study of these columns, and its summary at the design points."""
    keys = f"select = {list(names)}\n{TAIL}"
    study = read_study(write_study(tmp_path, keys, (HERE / "ordinary.csv").read_text()))
    return study, pd.DataFrame(at_design_points(study)[0]).set_index("column")


def test_ordinary_columns_get_no_meets_for_what_was_left_out(tmp_path):
    _, found = ordinary(tmp_path, "weak-axis", "weak-axis-turned", "sway", "shear")
    assert found.verdict.tolist() == ["fails", "fails", "undecided", "fails"]
    assert found.governed_by.tolist() == ["resistance", "resistance", "sway", "shear"]
    assert found.r_d_kn["weak-axis"] == pytest.approx(found.r_d_kn["weak-axis-turned"], rel=0.02)
    assert found.r_d_kn["weak-axis"] < 1365
    assert found.r_d_kn["sway"] < 663
    assert "fails in shear" in found.reason["shear"]
    assert found.utilisation["shear"] == pytest.approx(400 / 165, rel=0.01)


def test_creep_imperfections_and_tension_are_not_left_out(tmp_path):
    names = "blank-creep", "blank-creep-filled", "light-steel", "mast", "mast-as-pinned"
    study, found = ordinary(tmp_path, *names)
    assert found.verdict.tolist() == ["undecided", "fails", "fails", "fails", "fails"]
    assert found.governed_by["blank-creep"] == "creep"
    assert "cautious φ_ef of 2" in "".join(study.columns[0].cautions())
    assert found.r_d_kn["light-steel"] < 289
    assert found.r_d_kn["mast"] < 1.01 * found.r_d_kn["mast-as-pinned"] < 916


@pytest.fixture(scope="module")
def building(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("building")
    return folder, pilaster.run(write_study(folder, TAIL, CASES), folder / "out", client)


@pytest.fixture
def copy(building, tmp_path):
    return shutil.copytree(building[0] / "out", tmp_path / "out")


def test_only_the_cases_that_could_govern_are_sampled(building):
    summary, cases = (building[1].tables[name] for name in ("summary", "cases"))
    assert summary[["column", "case"]].to_numpy().tolist() == [["A", "wind"], ["<b>B", "uplift"]]
    assert cases.case[cases.sampled].tolist() == ["wind", "uplift"]
    assert cases.utilisation[3] == pytest.approx(cases.utilisation[0] / 2, abs=1e-3)
    assert (summary.r_d_kn * summary.utilisation).tolist() == pytest.approx([300, -500])
    assert summary.code_utilisation[0] == cases.code_utilisation[:4].max()
    assert cases.utilisation.tolist() == pytest.approx(cases.code_utilisation.tolist(), rel=0.15)
    page = building[1].path.read_text()
    assert page.count('class="code-steps"') == 6
    assert "Not checked:" in page
    assert "<b>B" not in page


def test_each_case_alone_gives_what_screening_estimated(building, tmp_path, client):
    head, *rows = CASES.splitlines()
    table = "\n".join([head, *(f"{i}{row}" for i, row in enumerate(rows))])
    alone = pilaster.run(write_study(tmp_path, TAIL, table), tmp_path / "out", client)
    estimated = building[1].tables["cases"].utilisation.tolist()
    assert alone.tables["summary"].utilisation.tolist() == pytest.approx(estimated, rel=0.1)


@pytest.mark.slow
def test_moments_at_one_end_are_worse_than_at_opposite_ends(tmp_path, client):
    head = CASES.splitlines()[0] + ",m_bottom_knm,m_b_top_knm,m_b_bottom_knm"
    loads = ("apart,1200,120,0,0,120", "together,1200,120,0,120,0")
    table = "\n".join([head, *(f"A,{SECTION.replace('yes', 'no')},{each}" for each in loads)])
    report = pilaster.run(write_study(tmp_path, TAIL, table), tmp_path / "out", client)
    apart, together = report.tables["cases"].utilisation
    assert report.tables["summary"].case[0] == "together"
    assert together > 1.2 * apart


@pytest.mark.slow
def test_an_edited_column_is_refused_until_it_is_updated(building, copy, tmp_path, client):
    study = write_study(tmp_path, TAIL, CASES.replace("A,3000,350,350", "A,3000,350,400"))
    with pytest.raises(InputError, match=r"(?s)column A: h_mm was 350, and is now 400.*--update"):
        pilaster.run(study, copy, client)
    assert_same_arrays(copy, building[0] / "out")
    before = sum(pilaster.read_status(copy).nodes.values())
    report = pilaster.run(study, copy, client, update=True)
    assert sum(report.progress.nodes.values()) - before == report.progress.total // 2
    compute(study, tmp_path / "fresh", client)
    assert_same_arrays(copy, tmp_path / "fresh")
    (aside,) = (copy / "set-aside").iterdir()
    old = stored(building[0] / "out", "tail").sel(column=["A"])
    assert stored(aside, "tail").identical(old)
    assert pilaster.write_report(aside).tables["summary"].r_d_kn[0] == pytest.approx(
        building[1].tables["summary"].r_d_kn[0]
    )


@pytest.mark.slow
def test_loads_may_change_and_never_meet_stale_results(copy, tmp_path, client):
    study = write_study(tmp_path, TAIL, CASES.replace("heavy,1900", "heavy,3900"))
    assert pilaster.run(study, copy, client).tables["summary"].case[0] == "heavy"
    compute(study, tmp_path / "fresh", client)
    assert_same_arrays(copy, tmp_path / "fresh")


@pytest.mark.slow
def test_the_command_has_the_flag(copy, tmp_path, client):
    address = client.scheduler.address
    study = write_study(tmp_path, TAIL, CASES.replace("wind,300,160", "wind,300,170"))
    refused = cli_here("run", study, "--out", copy)
    assert (refused.returncode, "--update" in refused.stderr) == (2, True)
    assert cli_here("run", study, "--out", copy, "--update", "--scheduler", address).returncode == 0


@pytest.mark.slow
def test_a_first_load_leaves_the_other_columns_results(finished, out, tmp_path, client):
    table = finished[0].with_name("columns.csv").read_text().splitlines()
    table = "\n".join(a + b for a, b in zip(table, (",n_ed_kn", ",900", ",", ","), strict=True))
    study = write_study(tmp_path, finished[0].read_text(), table)
    report = pilaster.run(study, out, client)
    assert report.tables["cases"].column.tolist() == ["stocky"]
    new, old = (stored(each, "mc").sel(column="slender") for each in (out, finished[1]))
    assert new.sel(variable=old.variable).identical(old)
    assert pilaster.run(finished[0], out, client).progress.succeeded


def test_the_jcss_imperfections_follow_the_buckling_length(tmp_path):
    from pilaster.models.variables import marginals
    from pilaster.study.load_cases import on_basis

    study = read_study(write_study(tmp_path, TAIL, (HERE / "ordinary.csv").read_text()))
    for row, lean in zip(study.columns[-2:], (0.0015, 0), strict=True):
        found = marginals(on_basis(row, planes="both"), study.variables)
        assert {found[n].sd for n in ("e_mm", "bow_mm", "offset_b_mm", "bow_b_mm")} == {10}
        assert found["lean_rad"].sd == found["lean_b_rad"].sd == lean
