import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pilaster
from tests.helpers import HEADER, STUDY, stored, write_study

pytestmark = pytest.mark.figures

HOSTILE = ["<script>alert(1)</script>", "=1+1", "../x", "$a^{$ [red] {}", "Stütze 柱"]


def test_factors_csv_starts_with_the_promised_fields_and_follows_from_the_store(finished):
    table = pd.read_csv(finished[1] / "tables/factors.csv")
    assert ", ".join(table.columns[:13]) == (
        "design, column, slenderness, r_nominal_kn, mu_rm_kn, v_rm, mu_r_kn, v_r, delta_rg, v_rg, "
        "gamma_r, gamma_rd, r_d_kn"
    )
    assert list(table.design) == ["group2"] * 3 + ["mc"] * 3
    for row in table.itertuples():
        rm, r = (
            stats.lognorm(*stats.lognorm.fit(values.sel(column=row.column).values, floc=0))
            for values in (stored(finished[1], name).resistance for name in ("group1", row.design))
        )
        gamma_r = np.exp(0.8 * 3.8 * r.std() / r.mean()) * rm.mean() / r.mean()
        assert (row.mu_rm_kn, row.mu_r_kn) == pytest.approx((rm.mean(), r.mean()))
        assert row.r_d_kn == pytest.approx(row.r_nominal_kn / gamma_r / 1.12)
        assert row.r_d_low_kn < row.r_d_kn < row.r_d_high_kn
        assert row.r_d_worst_kn == row.r_d_kn == row.r_d_best_kn


def test_a_design_is_compared_only_with_its_own_model(tmp_path, client):
    study = write_study(tmp_path, STUDY + "model.tension = 'plastic'")
    report = pilaster.run(study, tmp_path / "out", client)
    rows = report.tables["factors"].query("column == 'slender'").set_index("design")
    assert rows.r_nominal_kn["mc"] > rows.r_nominal_kn["group2"]
    assert np.isnan(rows.v_rg["mc"])
    assert any(text.startswith("mc: no material-only design") for text in report.cautions)


@pytest.mark.parametrize(
    ("design", "rows"),
    [("samples = 1", 1), ("samples = 9\nrandom = 'material'", 0)],
    ids=["one sample", "materials only"],
)
def test_the_smallest_studies_get_a_report(tmp_path, client, design, rows, recwarn):
    text = f"columns = 'columns.csv'\nselect = ['middling']\n[designs.a]\nmethod = 'mc'\n{design}"
    report = pilaster.run(write_study(tmp_path, text), tmp_path / "out", client)
    assert len(report.tables["factors"]) == rows
    assert report.tables["ecov"].r_d_kn.item() > 0
    assert "needs" in report.path.read_text()
    assert [w for w in recwarn if issubclass(w.category, RuntimeWarning)] == []


def test_a_column_that_often_cannot_carry_its_held_load_has_no_design_resistance(tmp_path, client):
    table = f"{HEADER},axial_load_kn\nheavy,3000,300,300,40,20,2,2,38,550,0,,3400"
    report = pilaster.run(write_study(tmp_path, STUDY, table), tmp_path / "out", client)
    assert report.progress.failed == 0
    assert (report.tables["factors"].zeros > 0).all()
    assert (report.tables["factors"].r_d_kn == 0).all()
    assert any("held axial load alone" in text for text in report.cautions)


def test_the_page_is_whole_offline_and_ids_stay_text(tmp_path, client, browser):
    rows = [
        f"{name},{3 + 2 * i}000,300,300,40,20,2,2,38,550,9,2000" for i, name in enumerate(HOSTILE)
    ]
    study = write_study(tmp_path, STUDY, "\n".join([HEADER, *rows]))
    report = pilaster.run(study, tmp_path / "out", client)
    alone = report.path.rename(tmp_path / "alone.html")
    page, events = browser.new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: events.append(happening))
    page.on("request", lambda request: events.append(request.url))
    page.goto(alone.as_uri())
    assert events == [alone.as_uri()]
    assert page.evaluate("[...document.images].filter(i => i.naturalWidth > 0).length") == 10
    assert page.locator("#formats tbody td:first-child").all_inner_texts() == HOSTILE
    page.locator("#formats a").nth(1).click()
    assert page.locator("details[open] summary").inner_text() == "=1+1"
    assert page.locator("details[open] svg").count() == 6
    first = page.locator("table:has(th:text('95 % interval'))").first
    assert first.locator("tbody td:first-child").all_inner_texts() == HOSTILE
    assert first.locator("th").nth(2).inner_text() == "Rnominal, kN"
    shown = float(first.locator("td.answer").first.inner_text())
    assert shown == pytest.approx(report.tables["factors"].r_d_kn[0], rel=1e-3)
    written = pd.read_csv(tmp_path / "out/tables/factors.csv").column[:5]
    assert list(written) == [f"'{name}" if name == "=1+1" else name for name in HOSTILE]
