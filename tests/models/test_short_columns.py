"""Short columns to ACI 318."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gumbel_r, norm

import pilaster
from pilaster import InputError
from pilaster.analysis.short_columns import tabulate
from pilaster.models.columns.aci import assessment, stress_block
from pilaster.models.columns.aci.rows import ShortColumn
from pilaster.models.settings import ModelSettings, model_for
from pilaster.report.figures.shahraki import shahraki_figures
from pilaster.study.reading import read_study
from tests.aids.short_columns import TABLE_5, c12
from tests.helpers import cli_here, unpack, write_study

CASE = read_study("shahraki-2024").columns[0]
SECTION, BAR = assessment.section(CASE.column), math.pi * 9**2
HEADER = "id,b_mm,h_mm,bar_axis_mm,bar_dia_mm,bars_b,bars_h,fck_mpa,fyk_mpa,dead_p_kn,dead_m_knm"
STORES = Path(__file__).parents[1] / "store" / "stores"
TABLE = f"""{HEADER},seismic_p_kn,seismic_m_knm
<b>,350,350,59,18,3,3,25,400,600,10,40,50
by records,350,350,59,18,3,3,25,400,600,10,,
"""
STUDY = """short_columns = "columns.csv"
records = "records.csv"
correlations = [0.2]
eccentricities_mm = [40, 120, 400]
"""


def strength(p, m):
    return stress_block.strength(SECTION, np.array([float(p)]), np.array([float(m)]))


def with_records(folder, study=STUDY, table=TABLE, count=20):
    peaks = gumbel_r(30, 10).ppf((np.arange(count) + 0.5) / count)
    rows = [f"by records;r{i};{-each / 2:.2f};{each:.2f}" for i, each in enumerate(peaks)]
    (folder / "records.csv").write_text("\n".join(["ID;Record;P (kN);M (kNm)", *rows]))
    return write_study(folder, study, table)


def test_the_diagram_has_the_points_of_a_hand_calculation():
    squash, pulled = strength(1, 0), strength(-1, 0)
    assert squash.p_kn == pytest.approx((21.25 * (350**2 - 8 * BAR) + 400 * 8 * BAR) / 1e3)
    assert (squash.phi, pulled.phi, pulled.p_kn) == pytest.approx((0.65, 0.9, -3.2 * BAR), 1e-6)
    # Balanced: c = 0.6 × 291 mm, and the block is 0.85 c deep.
    concrete, top = 21.25 * 350 * 148.41, 3 * BAR * (600 * (1 - 59 / 174.6) - 21.25)
    middle, bottom = 2 * BAR * 600 * (1 - 175 / 174.6), -3 * BAR * 400
    p = (concrete + top + middle + bottom) / 1e3
    m = (concrete * (175 - 148.41 / 2) + 116 * (top - bottom)) / 1e6
    assert np.concatenate(SECTION.balanced()) == pytest.approx([p, m])
    assert np.concatenate(strength(2 * p, -2 * m)[:3]) == pytest.approx([p, m, 0.002], 1e-3)


@given(depth=st.floats(5, 500), scale=st.floats(0.01, 100))
def test_a_ray_meets_the_diagram_where_its_neutral_axis_says(depth, scale):
    p, m = SECTION.at_depth(np.array([depth]))
    found = stress_block.strength(SECTION, scale * p, scale * m)
    # Within the jump of a row of bars that enters the block.
    assert np.hypot(found.p_kn - p, (found.m_knm - m) / 0.35) < 0.02 * np.hypot(p, m / 0.35)
    assert found.p_kn * m == pytest.approx(found.m_knm * p)


def test_phi_rises_with_the_strain_of_the_bars():
    p, m = SECTION.at_depth(np.array([291 * 0.003 / 0.0065]))
    assert stress_block.strength(SECTION, p, m).phi == pytest.approx(0.775, abs=1e-3)


@given(e_mm=st.floats(60, 2000))
def test_the_loads_that_exhaust_the_design_strength_use_it_fully(e_mm):
    case = CASE.model_copy(update={"seismic": [d._replace(nominal=0.0) for d in CASE.seismic]})
    loads = assessment.exhausting(case, assessment.design_strength(case.column, e_mm)[1])
    assert assessment.utilisation(case.column, loads) == pytest.approx(1, abs=1e-3)


def test_a_centric_load_is_held_to_four_fifths_of_the_squash_load():
    loads = assessment.Effects(np.array([1000.0, 0]), np.zeros(2), np.zeros(2))
    expected = 1400 / (0.8 * 0.65 * strength(1, 0).p_kn[0])
    assert assessment.utilisation(CASE.column, loads) == pytest.approx(expected)


def test_table_5_comes_out_within_four_per_cent():
    for ratio, printed, _ in TABLE_5:
        assert c12(ratio, 0.0, "rform").beta == pytest.approx(printed, rel=0.04)
    assert c12(0.693, 0.0, "mc", 200_000).beta == pytest.approx(c12(0.693, 0.0, "rform").beta, 0.02)


def test_the_figures_plot_the_conditional_probability_times_the_density_per_mm():
    study = read_study("shahraki-2024")
    found = xr.Dataset(
        {
            "beta": (("rho", "e_mm"), [[3.0, 2.0, 1.0]]),
            "probability": (("rho", "e_mm"), [[0.2, 0.6, 0.2]]),
            **dict.fromkeys(("pf_direct", "pf_direct_low", "pf_direct_high"), ("rho", [0.1])),
        },
        coords={"rho": [0.0], "e_mm": [50.0, 200.0, 800.0]},
    )
    rows = tabulate(study.columns, {"C12": found}, study.target.beta)["conditional"]
    # The bands end at 100 and 400 mm, and the last has no end.
    expected = np.array([norm.sf(3) * 0.2 / 100, norm.sf(2) * 0.6 / 300, np.nan])
    np.testing.assert_allclose(rows["pf_density_per_mm"], expected)
    by_column, by_correlation = (each.figure for each in shahraki_figures([CASE.column], rows))
    for ax in (by_column.axes[1], by_correlation.axes[0]):
        assert "10⁻⁶ per mm" in ax.get_ylabel()
        np.testing.assert_allclose(ax.lines[0].get_ydata(), 1e6 * expected)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["C12", "C21"])
def test_correlation_lowers_the_peak_only_of_the_columns_near_their_balanced_point(name):
    """As the paper's section 6 says of its Fig. 9."""
    case = next(each for each in read_study("shahraki-2024").columns if each.id == name)
    case = case.model_copy(
        update={"correlations": [0.0, 0.4], "eccentricities_mm": [370.0, 460.0, 641.55]}
    )
    _, found = model_for(ModelSettings(name="aci-318")).row_node(case, assessment.assess(case))
    rows = tabulate([case], {name: found}, 3.5)["conditional"].query("e_mm == 460")
    independent, correlated = rows["pf_density_per_mm"]
    assert (correlated < independent) == (name == "C12")


@pytest.mark.figures
@pytest.mark.slow
def test_a_study_runs_resumes_and_never_overwrites(tmp_path, client, caplog):
    study, out = with_records(tmp_path), tmp_path / "out"
    report = pilaster.run(study, out, client)
    totals, rows = report.tables["totals"], report.tables["conditional"].query("column == '<b>'")
    assert rows["probability"].sum() == pytest.approx(1)
    assert totals["pf_total"][0] == pytest.approx(norm.sf(rows["beta"]) @ rows["probability"])
    peaks = np.loadtxt(tmp_path / "records.csv", delimiter=";", skiprows=1, usecols=3)
    assert report.tables["demands"].iloc[3][["mean", "sd"]].tolist() == pytest.approx(
        [peaks.mean(), peaks.std(ddof=1)]
    )
    assert report.tables["demands"].iloc[2]["mean"] < 0
    assert "&lt;b&gt;" in report.path.read_text()
    figure = (out / "figures/figure-1.svg").read_text()
    assert (">100<" in figure, "$" in figure) == (True, False)
    assert (report.progress.done, pilaster.read_status(out).state) == (2, "finished")

    with_records(tmp_path, table=TABLE.replace("40,50", "40,150"))
    caplog.set_level("INFO")
    again = pilaster.run(study, out, client)
    assert "1 analysis to do" in caplog.text
    earlier = pilaster.write_report(out / "set-aside" / "1").tables["totals"]
    assert "has changed since the run" in earlier.pop("warnings").item()
    pd.testing.assert_frame_equal(earlier, totals.head(1).drop(columns="warnings"))
    (node, _) = pilaster.open_results(out).children.values()
    plain = xr.open_zarr(out / "results.zarr", group="short columns", consolidated=False)
    assert node.attrs["column"] == "<b>"
    assert (plain["beta"].sel(column="<b>").values[0] == node["beta"].values).all()
    assert list(again.tables["totals"]["verdict"]) == ["fails", "meets"]
    assert "exceeds the design strength of <b>" in again.cautions[0]

    # Counted over loads that are drawn, each with the strength at its own eccentricity.
    case = read_study(study).columns[0]
    g = assessment.limit_state(case.column, assessment.effects(case, np.array([600.0, 10])), None)
    correlation = dict.fromkeys(assessment.CORRELATED, 0.2)
    counted = pilaster.failure_probability(
        g,
        assessment.random_variables(case),
        method="mc",
        correlation=correlation,
        max_evaluations=100_000,
    )
    assert again.tables["totals"]["pf_direct"][0] == pytest.approx(counted.pf, rel=0.08)
    lines = [line.split() for line in cli_here("report", out).stdout.splitlines()]
    assert [line[0] for line in lines if line[-1:] == ["fails"]] == ["<b>"]
    with pytest.raises(InputError, match="holds a study of short columns"):
        pilaster.run("strauss-2021", out)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"count": 3}, "by records has 3 records"),
        ({"table": TABLE.replace(",,", ",1,1")}, "both records and seismic peaks"),
        ({"table": TABLE.replace("by records", "other")}, "has by records, but the table has not"),
        ({"table": TABLE.replace("40,50", "40,")}, "only one of seismic_p_kn"),
        ({"study": STUDY.replace("0.2", "0.6")}, "at most 0.4"),
        ({"study": STUDY + "[variables.wind]"}, "wind is not a known key"),
    ],
)
def test_a_mistake_is_named(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        pilaster.run(with_records(tmp_path, **changes), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_folder_of_slender_columns_is_not_taken(out):
    with pytest.raises(InputError, match="slender columns"):
        pilaster.run("shahraki-2024", out)


@pytest.mark.slow
def test_other_eccentricities_set_the_whole_store_aside(tmp_path, client):
    unpack(STORES / "format-2-short.tar.xz", tmp_path)
    study, out = tmp_path / "study.toml", tmp_path / "out"
    before = pilaster.write_report(out).tables["conditional"]
    study.write_text(
        re.sub(r"eccentricities_mm = .*", "eccentricities_mm = [77]", study.read_text())
    )
    assert set(pilaster.run(study, out, client).tables["conditional"].e_mm) == {77}
    kept = pilaster.write_report(out / "set-aside" / "1").tables["conditional"]
    pd.testing.assert_frame_equal(kept, before)


@pytest.mark.slow
def test_a_short_column_that_fails_is_undecided_and_can_be_tried_again(
    tmp_path, client, monkeypatch
):
    study, out = with_records(tmp_path, study='select = ["<b>"]\n' + STUDY), tmp_path / "out"
    checked = read_study(study)
    hurried = checked.model_copy(
        update={"model": checked.model.model_copy(update={"timeout": 0.01})}
    )
    with monkeypatch.context() as patch:
        patch.setattr("pilaster.api.read_study", lambda given: hurried)
        report = pilaster.run(study, out, client)
    assert (report.progress.causes, report.progress.succeeded) == ({"timed_out": 1}, False)
    row = report.tables["totals"].iloc[0]
    assert (row.verdict, row.pf_direct_low, row.pf_direct_high) == ("undecided", 0, 1)
    assert report.tables["failures"].cause.tolist() == ["timed_out"]
    again = pilaster.run(study, out, client, retry_failed=True)
    assert again.progress.succeeded
    assert 0 < again.tables["totals"].pf_direct.item() < 0.01


def test_a_circle_with_a_spiral():
    sizes = {"diameter_mm": 500, "bars": 8, "bar_axis_mm": 60, "bar_dia_mm": 25}
    row = ShortColumn(id="R", **sizes, fck_mpa=28, fyk_mpa=420, dead_p_kn=900, spiral="yes")
    bars, round_section = 8 * 490.87, assessment.section(row)
    squashed = stress_block.strength(round_section, np.ones(1), np.zeros(1))
    assert squashed.p_kn == pytest.approx((0.85 * 28 * (196_350 - bars) + 420 * bars) / 1e3, 1e-4)
    assert (squashed.phi, squashed.most_axial) == (0.75, 0.85)
    # A block that is half the circle acts 2 D/(3 π) from the centre.
    half = round_section._replace(rows=()).at_depth(np.array([250 / 0.85008]))
    assert np.concatenate(half) == pytest.approx(0.85 * 28 * 98.175 * np.array([1, 0.1061]), 1e-3)
