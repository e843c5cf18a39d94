"""The page as a checking engineer meets it, in a browser and on paper."""

import datetime
import hashlib
import re
import shutil
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pilaster
from pilaster.analysis.warnings import RunWarning
from pilaster.models.columns.eurocode.check import Code, check
from pilaster.report import labels
from pilaster.report.html.numbered_warnings import numbered_warnings
from pilaster.report.html.typesetting import prose
from pilaster.report.tables import fields
from pilaster.study.load_cases import as_case
from pilaster.study.study import Study
from tests.helpers import column, write_study

TITLE = "</title></script><b>North_ramp & co"
STUDY = f"""columns = "columns.csv"
project = {{ title = "{TITLE}", author = "Checker's office" }}
designs.tail = {{ method = "importance", samples = 100 }}
"""
SECTION = "3000,350,350,30,20,3,3,8,200,C30/37,B500B,yes,no,1"
IDS = ["C10", "P_2", "</div></script><i>"]
TABLE = f"""\
id,length_mm,b_mm,h_mm,cover_mm,bar_dia_mm,bars_b,bars_h,tie_dia_mm,tie_spacing_mm,concrete,steel,\
held_b,sway,phi_ef,case,n_ed_kn,m_top_knm,m_bottom_knm
{IDS[0]},{SECTION},heavy,3900,40,40
{IDS[0]},{SECTION},light,900,20,-10
{IDS[1]},{SECTION},uplift,-500,20,20
{IDS[2]},{SECTION},<i>wind,300,100,100
"""
CLASHES = """() => [...document.querySelectorAll("svg.sketch")].flatMap((chart) => {
  const frame = chart.getBoundingClientRect();
  const texts = [...chart.querySelectorAll("text")].map((e) => [e, e.getBoundingClientRect()]);
  const meets = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right
    && a.top + 4 < b.bottom && b.top + 4 < a.bottom;
  return texts.filter(([, a], i) => a.left < frame.left - 1 || a.right > frame.right + 1
    || texts.slice(i + 1).some(([, b]) => meets(a, b))).map(([e]) => e.textContent);
})"""


@pytest.fixture(scope="module")
def checked(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("checked")
    return pilaster.run(write_study(folder, STUDY, TABLE), folder / "out", client)


def opened(browser, path):
    page, events = browser.new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: events.append(happening))
    page.on("request", lambda each: each.url == path.as_uri() or events.append(each.url))
    page.goto(path.as_uri())
    return page, events


def shown_ids(page):
    return page.locator("#summary tbody tr:visible td:first-child").all_inner_texts()


def test_the_first_page_and_a_page_for_each_column_are_all_before_the_appendix(checked, browser):
    page, events = opened(browser, checked.path)
    facts = page.inner_text("#facts")
    day = datetime.date.fromtimestamp(checked.path.stat().st_mtime).isoformat()
    for text in (TITLE, "Checker's office", day, "Pilaster 0.", "OpenSeesPy 3."):
        assert text in facts
    for name in ("study.toml", "columns.csv"):
        digest = hashlib.sha256((checked.path.parents[1] / name).read_bytes()).hexdigest()
        assert f"{name} {digest}" in facts
    assert "β = 3.8" in page.inner_text("#basis")
    assert "torsion" in page.inner_text("#unchecked")

    verdicts = list(checked.tables["summary"].verdict)
    assert verdicts == ["fails", "meets", "meets"]
    coloured = page.locator(".meets, .fails, .undecided").all_inner_texts()
    assert coloured == ["Fails: 1.", "Meets: 2.", *verdicts, *verdicts]

    first = page.locator("#column-1")
    assert [chart.get_attribute("aria-label") for chart in first.locator("svg").all()] == [
        *("The section, to scale", "The elevation", "N, kN against M in the plane of h, kN m"),
    ]
    assert re.search(r"light\s+900\s+20.0\s+-10.0", first.inner_text())
    assert "The model's uncertainty is far larger" in first.inner_text()
    assert first.locator(".drivers tbody td").first.inner_text() == "fc, MPa"

    assert page.evaluate(CLASHES) == []
    page.evaluate("document.querySelectorAll('code, script').forEach((each) => each.remove())")
    assert set(re.findall(r"\w*_\w*", page.inner_text("body"))) == {"P_2", "North_ramp"}
    page.add_style_tag(content="#appendix, #appendix ~ * { display: none !important }")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1 + len(IDS)
    assert events == []


def test_a_long_report_sorts_filters_and_unpacks_offline(checked, browser, tmp_path, monkeypatch):
    out = shutil.copytree(checked.path.parent, tmp_path / "out")
    with monkeypatch.context() as patch:
        patch.setattr("pilaster.report.resistances.MOST_OPEN_SHEETS", 2)
        alone = pilaster.write_report(out).path.rename(tmp_path / "alone.html")
    assert "Statistics of P_2" in (out / "statistics/1.html").read_text(encoding="utf-8")
    assert "Statistics of &lt;/div" in (out / "statistics/2.html").read_text(encoding="utf-8")
    page, events = opened(browser, alone)
    assert page.locator("svg").count() == 0

    for expected in ([IDS[1], IDS[2], IDS[0]], [IDS[0], IDS[2], IDS[1]]):
        page.get_by_role("button").filter(has_text="NEd, kN").click()
        assert shown_ids(page) == expected
    page.select_option("#filter select", "meets")
    assert set(shown_ids(page)) == set(IDS[1:])
    page.fill("#filter input", "<I>WIND")
    assert shown_ids(page) == [IDS[2]]
    assert "1 of 3 rows" in page.inner_text("#filter")

    page.locator("#summary tr:visible a[href^='#column']").click()
    page.locator("#column-3").get_by_label("The section, to scale").wait_for()
    assert "in the case <i>wind," in page.inner_text("#column-3")
    assert page.locator("details:has(svg) summary").all_inner_texts() == [IDS[2]]
    assert page.locator("#column-3 i, #summary i").count() == 0
    assert events == []

    pilaster.write_report(out)
    assert list(out.glob("statistics/*")) == []


def test_a_papers_study_opens_on_its_tests_and_figures(finished, out, client, tmp_path):
    text = finished[0].read_text() + '[project]\npaper = "A journal"\n'
    page = pilaster.run(write_study(tmp_path, text), out, client).path.read_text(encoding="utf-8")
    places = [page.index(f'id="{name}"') for name in ("facts", "tests", "verdicts", "appendix")]
    assert places == sorted(places)
    usual = (finished[1] / "report.html").read_text(encoding="utf-8")
    assert usual.index('id="appendix"') < usual.index('id="tests"') < usual.index('id="figures"')


@pytest.mark.slow
@pytest.mark.figures
def test_a_study_of_the_thesis_has_its_figures_before_the_papers(finished, out, client, tmp_path):
    text = finished[0].read_text() + '[project]\npaper = "Del Prete (2019)"\n'
    thesis = pilaster.run(write_study(tmp_path, text), out, client).path.read_text(encoding="utf-8")
    usual = (finished[1] / "report.html").read_text(encoding="utf-8")
    own, other = "Figure 6.3 of Del Prete", "Figure 2 of Castaldo"
    assert thesis.index(own) < thesis.index(other)
    assert usual.index(other) < usual.index(own)


@pytest.mark.slow
@pytest.mark.figures
def test_one_round_column_has_no_width_and_no_figure_of_trends(tmp_path, client):
    table = "id,length_mm,diameter_mm,bars,bar_axis_mm,bar_dia_mm,fc_mpa,fy_mpa,e_mm,r_exp_kn\n"
    table += "round,6000,400,8,50,20,38,550,30,3000\n"
    study = 'columns = "columns.csv"\ndesigns.all = { method = "lhs", samples = 40 }'
    report = pilaster.run(write_study(tmp_path, study, table), tmp_path / "out", client)
    page = report.path.read_text(encoding="utf-8")
    assert set(re.findall(r">([bh])(, mm)?<", page)) == {("h", ""), ("h", ", mm")}
    assert re.findall(r"follows Figure (\d) of Castaldo", page) == ["3"]
    assert "Each test beside the analysis" in page


def test_a_load_point_lies_in_its_diagram_where_the_codes_steps_put_it():
    found = check(as_case(column(n_ed_kn=600.0, phi_ef=1.0, held_b="yes")), Code())
    (moments, forces), first_order, acting = found.planes[0]
    m_ed, m_rd = map(float, re.findall(r"M_[ER]d = ([\d.]+)", found.steps[2]))
    assert (first_order, acting) == pytest.approx((600 * 0.030, m_ed), abs=0.05)
    assert np.interp(600, forces, moments) == pytest.approx(m_rd, rel=0.01)


@given(st.floats(-1e7, 1e7).filter(lambda value: abs(value) > 1e-6), st.floats(0, 0.1))
def test_a_resistance_is_never_shown_larger_nor_its_interval_narrower(value, width):
    value = float(f"{value:.10g}")
    shown = fields.R_D.show({"r_d_kn": value})
    assert 0.99 * abs(value) <= abs(float(shown)) <= abs(value)
    assert len(Decimal(shown).normalize().as_tuple().digits) <= 3
    ends = {"r_d_low_kn": value, "r_d_high_kn": float(f"{value + width * abs(value):.10g}")}
    low, high = map(float, fields.INTERVAL.show(ends).split(" to "))
    assert low <= ends["r_d_low_kn"] <= ends["r_d_high_kn"] <= high


def test_a_utilisation_over_one_never_shows_as_one():
    shown = [fields.USED.show({"utilisation": each}) for each in (0.994, 1.0, 1.0001, 1.236)]
    assert shown == ["0.99", "1.00", "1.01", "1.24"]


def test_names_become_symbols_and_ids_stay_as_typed():
    names = ("fc_mpa", "wind_ms", "roof_load_kn", "E_s", "gf_n_per_m", "drift")
    assert [labels.label(name) for name in names] == [
        *("f_c, MPa", "wind ms", "roof load, kN", "E_s", "G_f, N/m", "drift"),
    ]
    designs = ("_mean", "_mean@a_b", "_strategy@damage", "a_b")
    assert [labels.design_name(name) for name in designs] == [
        *("mean values", "mean values of a_b", "strategy damage", "a_b"),
    ]
    assert prose("γ_Rd of P_2 & <a_b>: give phi_ef.") == (
        "γ<sub>Rd</sub> of <code>P_2</code> &amp; &lt;<code>a_b</code>&gt;: "
        "give <code>phi_ef</code>."
    )


@pytest.mark.parametrize(("count", "lines"), [(2, 3), (9, 2)])
def test_no_rows_own_warning_is_lost_however_many_there_are(count, lines):
    study = Study(columns=[column(id=f"C{i}") for i in range(count + 1)])
    own = {f"C{i}": [f"it is {i} mm out."] * (i < count) for i in range(count + 1)}
    shared = [RunWarning("A note.", ("C0",), is_note=True), RunWarning("Mend it.", ("C1",))]
    found = numbered_warnings(study, shared, own)
    assert len(found.texts) == lines
    assert [len(found.numbers[name]) for name in ("C0", "C1", f"C{count}")] == [1, 2, 0]
    assert found.sentences["C0"] == ["It is 0 mm out."]
    assert found.sentences["C1"] == ["It is 1 mm out.", "Mend it."]


def test_the_section_is_drawn_with_the_load_of_its_more_eccentric_end():
    assert column(e_mm=0, e_bottom_mm=-90).drawing().e_mm == -90


def test_a_key_that_has_lost_its_table_is_told_where_it_belongs(tmp_path):
    study = write_study(tmp_path, 'columns = "columns.csv"\ntitle = "North ramp"')
    with pytest.raises(pilaster.InputError, match=r"belongs under the line \[project\]"):
        pilaster.run(study, tmp_path / "out")
