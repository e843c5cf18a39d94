"""Nothing that was typed is dropped unseen, and no suggestion changes a number's meaning."""

import html
import re

import pandas as pd
import pytest
from typer.testing import CliRunner

import pilaster
from pilaster import Column, InputError
from pilaster.cli.app import app
from pilaster.models.columns.lookalikes import bearing_on_verdict
from pilaster.study.reading import DATA, read_study
from tests.files.test_table_forms import sheet_of
from tests.helpers import PLAIN, compute, function_study, trivial, write_study
from tests.study.test_design_input import DRAWN, table

TINY = 'columns = "columns.csv"\ndesigns.all = { method = "lhs", samples = 20 }\n'
MOMENT = """\
id,length_mm,b_mm,h_mm,cover_mm,bar_dia_mm,bars_b,bars_h,tie_dia_mm,concrete,steel,e_mm,n_ed_kn,\
M_Ed (kNm),Sustained,Level
Stütze,3500,400,400,30,20,3,3,8,C30/37,B500B,20,2000,300,2,1
plain,3500,400,400,30,20,3,3,8,C30/37,B500B,20,2000,,-,1
weak,3500,400,400,30,20,3,3,8,C30/37,B500B,20,9000,300,,1
Total,,,,,,,,,,,,13000,,,
"""


def warnings_of(path):
    return " ".join(each.text for each in read_study(path).warnings)


@pytest.mark.slow
def test_an_ignored_moment_withholds_meets_and_every_warning_reaches_the_report(tmp_path, client):
    study = write_study(tmp_path, TINY)
    (tmp_path / "columns.csv").write_text(MOMENT, encoding="cp1252")
    address, out = client.scheduler.address, tmp_path / "out"
    done = CliRunner().invoke(app, ["run", str(study), "--out", str(out), "--scheduler", address])
    assert done.exit_code == 0
    (tmp_path / "columns.csv").unlink()
    report = pilaster.write_report(out)
    summary = pd.read_csv(out / "tables/summary.csv", index_col="column")
    assert list(summary.verdict) == ["undecided", "meets", "fails"]
    assert set(report.tables["formats"].query("column == 'Stütze'").verdict) == {"undecided"}
    assert "Sustained" not in summary.warnings["plain"]
    page = html.unescape(re.sub("<[^>]+>", "", report.path.read_text().replace("<sub>", "_")))
    for words in (
        "No verdict of Stütze, weak can be meets, as the table's M_Ed (kNm) was ignored",
        "Sustained is not a known field, and is ignored. It looks like a creep ratio",
        "Level is not a known field",
        "code page 1252",
        "row 5: Total is no structure",
        "has no creep ratio",
    ):
        assert words in summary.warnings["Stütze"]
        assert words in page
        assert done.stderr.count(words) == 1


WEIGHTY = [
    "M_Ed (kNm)", "Creep", "N", "Mx", "My top", "V_Ed", "L0", "Le", "height", "phi", "φ", "ϕ_ef",
    "span", "MEd,y", "M02", "NEd", "Pu", "Mux", "Fz", "Fy", "Gk", "DL", "anything [kN]",
    "weight_kn", "q (kN/m)", "T (kN·m)", "X (kip-ft)", "P (t)", "Storey height", "EffLength",
    "MxTop", "Knicklänge", "e_top_mm", "e0", "L_cr", "K", "offset (cm)", "Sway", "Floor load",
    "creep coefficient", "Design N", "M top (Nm)", "Hx", "Moment case 1", "Storey H (m)",
    "Base level N_Ed", "End conditions",
]  # fmt: skip


@pytest.mark.parametrize("heading", WEIGHTY)
def test_a_heading_that_may_bear_on_the_verdict(heading):
    assert bearing_on_verdict(heading)


HARMLESS = [
    "level", "Level (m)", "grid", "Grid N", "remarks", "My notes", "weight", "Weight (kg)",
    "cost", "Cost per m", "Load case", "N°", "No.", "x (m)", "Drawing", "Checked by",
    "Volume (m3)", "fcu (N/mm²)", "As (mm2)", "Mix", "Qty", "Phase", "Window", "fyd",
    "Shear links", "Weight (lb)",
]  # fmt: skip


@pytest.mark.parametrize("heading", HARMLESS)
def test_a_harmless_heading(heading):
    assert not bearing_on_verdict(heading)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"concrete": None, "fcu_mpa": 37}, "A cube strength is not"),
        ({"concrete": None, "fck_cube_mpa": 37}, "A cube strength is not"),
        ({"concrete": None, "fcm_mpa": 38}, "The mean strengths are named"),
        ({"steel": None, "fyd_mpa": 435}, "A design strength is neither"),
        ({"e_mm": None, "e_top_mm": 30}, "e_mm is missing"),
        ({"bars_h": None, "bars_y": 3}, "bars_h is missing"),
        ({"h_mm": None, "d_mm": 260}, "h_mm is missing"),
    ],
)
def test_no_suggestion_crosses_units_or_meanings(tmp_path, changes, words):
    with pytest.raises(InputError, match=words) as caught:
        read_study(write_study(tmp_path, TINY, table(**changes)))
    assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "field", "value", "words"),
    [
        ({"length_mm": None, "Length (m)": 6}, "length_mm", 6000, "Convert it to mm"),
        ({"e_mm": None, "e_cm": 3}, "e_mm", 30, "It is in cm"),
        ({"n_ed_mn": 2}, "n_ed_kn", 2000, "Convert it to kN"),
        ({"NEd (kN)": 900}, "n_ed_kn", 900, "Did you mean n_ed_kn"),
        ({"fu (N/mm2)": 650}, "fu_mpa", 650, "Did you mean fu_mpa"),
    ],
)
def test_another_unit_is_converted_in_a_schedule_and_refused_in_a_plain_table(
    tmp_path, changes, field, value, words
):
    study = write_study(tmp_path, TINY, table(**changes))
    assert getattr(read_study(study).columns[0], field) == value
    with pytest.raises(InputError, match=words):
        read_study(study, in_one_plane=True)


@pytest.mark.parametrize("heading", ["e_top_mm", "v_ed_kn", "n_ek_kn", "phi", "length_m"])
def test_a_neighbour_of_a_known_field_is_not_taken_for_it(tmp_path, heading):
    (warning,) = read_study(write_study(tmp_path, TINY, table(**{heading: 2}))).warnings
    assert (warning.doubt, warning.rows) == (f"the table's {heading} was ignored", ["C1"])


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("e_botom_mm", "e_bottom_mm"),
        ("Support type", "support"),
        ("fyt_mp", "fyt_mpa"),
    ],
)
def test_a_slip_of_spelling_is_still_refused(tmp_path, heading, field):
    with pytest.raises(InputError, match=f"Did you mean {field}"):
        read_study(write_study(tmp_path, TINY, table(**{heading: 2})))


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("variables.es_gpa.mean = 200", "Convert it to MPa"),
        ("variables.fck_mpa.mean = 30", "Choose from"),
        ("model.memory_gb = 200", "Convert it to MB"),
        ("target.gamma_r = 1.2", "Choose from"),
        ("target.reference_period_months = 6", "Convert it to years"),
        ("warnings = []", "warnings is not a known key"),
    ],
)
def test_nor_does_one_for_a_key_of_the_study(tmp_path, key, words):
    with pytest.raises(InputError, match=words) as caught:
        read_study(write_study(tmp_path, TINY + key))
    assert "Did you mean" not in str(caught.value)


def test_what_is_hidden_in_a_workbook_or_on_other_sheets_is_named(tmp_path):
    book = sheet_of({}, {"id": "C2"})
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["K"].hidden = True
    book.create_sheet("Loads")["A1"] = book.create_sheet("Old")["A1"] = 900
    book["Old"].sheet_state = "hidden"
    book.create_sheet("Empty")
    book.save(tmp_path / "t.xlsx")
    text = warnings_of(tmp_path / "t.xlsx")
    assert "and not Loads, Old (hidden)." in text
    assert "row 3 of the sheet Sheet is hidden" in text
    assert "column 11 of the sheet Sheet is hidden" in text


def test_stray_cells_and_rows_are_named_and_a_studys_encoding_once(tmp_path, caplog):
    header, row = ",".join(PLAIN), ",".join(map(str, PLAIN.values()))
    lines = ["Creep,2", f"{header},,level,cover_mm", f"{row},85,1,30", "," * 12 + "2,"]
    path = write_study(tmp_path, table="\n".join([*lines, row.replace("C1", "C2")]))
    path.write_text(f"# Stütze\n{TINY}", encoding="cp1252")
    text = warnings_of(path)
    for words in (
        "study.toml is not UTF-8",
        "row 1: numbers above the header",
        'such as "85", have no heading',
        "row 4 is empty under the known fields",
        "row 5 is shorter",
        "cover_mm is ignored where bar_axis_mm is given",
    ):
        assert text.count(words) == caplog.text.count(words) == 1


def test_a_field_that_only_a_side_design_gets_is_lost_to_the_verdict(tmp_path):
    path = function_study(tmp_path, trivial(), table=table(m_knm=80))
    assert read_study(path).warnings == []
    side = 'designs.own = { method = "mc", samples = 5, model.function = "model.py:analyse" }'
    path.write_text(TINY + side)
    assert [each.doubt for each in read_study(path).warnings] == ["the table's m_knm was ignored"]


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("TOTAL:,1300,5", []),
        ("Total level 1,1300,", []),
        (",1300,5", []),
        ("Mean,650,2.5\nSD,212,0.71", []),
        ("Max,800,3", []),
        ("Max,900,3", ["Max"]),
        ("SD,600,2\nMean,700,2", ["SD", "Mean"]),
        ("Total wall,400,2", ["Total wall"]),
    ],
)
def test_a_row_of_totals_is_no_structure_but_one_named_alike_is(tmp_path, rows, ids):
    text = f"id,area_mm2,count\nT1,500,2\nT2,800,3\n{rows}"
    keys = "variables.area_mm2.cov = 0.1"
    study = read_study(function_study(tmp_path, trivial(), settings=keys, table=text))
    assert [row.id for row in study.columns] == ["T1", "T2", *ids]
    assert len(study.warnings) == len(rows.splitlines()) - len(ids)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cover_mm": 3}, "cover_mm is 3, which is very little"),
        ({"cover_mm": None, "tie_dia_mm": None, "bar_axis_mm": 12}, "a cover of only 2 mm"),
        ({"tie_spacing_mm": 20}, "tie_spacing_mm is 20"),
        ({"e_mm": 0}, "no eccentricity"),
        ({"phi_ef": 0}, "no creep ratio"),
        ({"phi_ef": 0, "n_ed_kn": None, "gk_kn": 500}, "no creep ratio"),
        ({"e_bottom_mm": -0.03}, "e_bottom_mm is -0.03"),
        ({"n_ed_kn": 0.9}, "Check that it is in kN"),
        ({"gk_kn": 700, "qk_kn": 300}, "the load factors"),
        ({"concrete": None, "fck_mpa": 37}, "cube strength"),
    ],
)
def test_a_probable_slip_is_warned_of(changes, words):
    sound = DRAWN | {"n_ed_kn": 900, "phi_ef": 1}
    assert Column(**sound).cautions() == []
    assert Column(**sound | {"length_mm": 1500, "e_mm": 0, "phi_ef": 0}).cautions() == []
    (caution,) = Column(**sound | changes).cautions()
    assert words in caution


@pytest.mark.slow
def test_axial_loads_are_never_held_against_a_lateral_resistance(tmp_path, client):
    keys = "reliability.samples = 500"
    path = function_study(tmp_path, trivial(), 20, keys, table(axial_load_kn=500, gk_kn=30))
    report = pilaster.run(path, tmp_path / "out", client)
    row, answer = (report.tables[name].iloc[0] for name in ("reliability", "summary"))
    assert (row.verdict, answer.verdict, pd.isna(row.beta)) == ("undecided", "undecided", True)
    assert "the resistance is a lateral load at mid-height" in answer.warnings
    for arguments in (["simulate", str(path)], ["report", str(tmp_path / "out")]):
        assert "C1 is a lateral load" in CliRunner().invoke(app, arguments).stdout


@pytest.mark.slow
def test_an_ignored_load_withholds_a_short_columns_meets(tmp_path, client):
    header = (DATA / "shahraki-2024-columns.csv").read_text().splitlines()[0]
    row = "350,350,59,18,3,3,25,400,188,0,4,60"
    text = """short_columns = "columns.csv"
        correlations = [0.0]
        eccentricities_mm = [100.0]
        target.beta = 2
    """
    path = write_study(tmp_path, text, f"{header},live_p_kn\nA,{row},5000\nB,{row},")
    compute(path, tmp_path / "out", client)
    report = pilaster.write_report(tmp_path / "out")
    assert list(report.tables["totals"].verdict) == ["undecided", "meets"]
    assert "live_p_kn was ignored" in report.tables["totals"].warnings[0]
    assert "<code>live_p_kn</code> is not a known field" in report.path.read_text()
