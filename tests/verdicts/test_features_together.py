"""Verdicts where two features meet."""

import pytest

import pilaster
from pilaster.models.columns.as_built import as_built
from pilaster.models.columns.lookalikes import bearing_on_verdict
from pilaster.study.reading import read_study
from tests.aids import buildings, laws
from tests.aids.buildings import Typed

MEMBER = {"id": "A", "length_mm": 4000, "b_mm": 300, "h_mm": 400, "cover_mm": 30, "bar_dia_mm": 20}
MEMBER |= {"bars_b": 2, "bars_h": 3, "tie_dia_mm": 8, "tie_spacing_mm": 150, "concrete": "C30/37"}
MEMBER |= {"steel": "B500B", "phi_ef": 1, "sway": "no", "held_b": "yes"}


def column(*cases, variables=None, **cells):
    """Each case is a load and its two end moments."""
    names = "n_ed_kn", "m_top_knm", "m_bottom_knm"
    loads = [dict(zip(names, each, strict=True), case=f"L{i}") for i, each in enumerate(cases)]
    return Typed(MEMBER | cells, loads, variables or {})


def read(typed, folder):
    return read_study(buildings.write(folder, typed.rows, laws.TAIL, typed.variables))


@pytest.mark.parametrize("braced", [{"l0_mm": 3000}, {"k_top": 0.1, "k_bottom": 0.1}])
def test_a_braced_plane_lends_no_length_to_one_that_sways(braced, tmp_path):
    (case,) = read(column((900, 9, 9), held_b=None, sway_b="yes", **braced), tmp_path).cases
    assert case.plane(across=True).l0_mm == 16_000
    assert "across b too" in "".join(case.cautions())


def test_one_case_that_suggests_sway_leaves_it_open_for_all():
    assert laws.judged(column((1900, 0, 0), sway=None)).word == "meets"
    assert laws.judged(column((1900, 0, 0), (50, 5, -5), sway=None)).word == "undecided"


@pytest.mark.parametrize("across", [False, True])
def test_a_bow_to_one_side_makes_the_sign_of_a_moment_count(across):
    bow = {"bow_b_mm" if across else "bow_mm": {"mean": 40}}
    typed = column((900, -90, -90), (900, 90, 90), variables=bow, held_b="no" if across else "yes")
    if across:
        typed = typed._replace(cases=[laws.turned_loads(each) for each in typed.cases])
    eased, bent, both = (laws.judged(each) for each in (typed.alone(0), typed.alone(1), typed))
    assert both.in_bending == bent.in_bending > 1.3 * eased.in_bending


def test_a_lean_to_one_side_counts_at_the_end_that_it_adds_to():
    cells = {"sway": "yes", "l0_mm": 6000, "variables": {"lean_rad": {"mean": 0.01}}}
    one, other = (laws.judged(column((900, *m), **cells)) for m in ((-91, 90), (-90, 91)))
    assert one.in_bending == pytest.approx(other.in_bending, rel=0.015)


def test_a_faces_bars_lie_where_the_study_has_moved_them_all():
    deep = {"bar_axis_mm": {"mean": 100}}
    faces = deep | {name: {"sd": 5} for name in ("axis1_mm", "axis2_mm")}
    one, other = (laws.judged(column((300, 90, 90), variables=each)) for each in (deep, faces))
    assert one.in_bending == pytest.approx(other.in_bending, rel=0.02)


def test_a_bias_does_not_raise_the_codes_strength_above_the_class(tmp_path):
    def fyk(**keys):
        study = read(column((100, 9, 9), variables={"fy_mpa": keys}), tmp_path)
        return as_built(study.cases[0], study.variables).fyk_mpa

    assert fyk(bias=1.2, cov=0.04) == 500
    assert fyk(bias=0.9, cov=0.04) == pytest.approx(421, abs=1)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (column((900, 90, 90), variables={"e_mm": {"mean": 0}}), "would replace the eccentricity"),
        (column((-50, 0, 0), gk_kn=250, qk_kn=50), "Give them as two load cases"),
    ],
)
def test_what_would_hide_a_load_is_refused(typed, words, tmp_path):
    with pytest.raises(pilaster.InputError, match=words):
        read(typed, tmp_path)


@pytest.mark.parametrize(
    "heading",
    [
        *("Mass loss (%)", "Weight loss", "Link type", "As eff (mm2)", "Effective bar dia"),
        *("Bars cut", "Broken links", "Link spacing found", "Inclination", "Damage description"),
        *("Cores", "fc,is", "Rebound number", "As-built cover", "Querschnittsverlust"),
    ],
)
def test_a_surveys_heading_bears_on_the_verdict(heading):
    assert bearing_on_verdict(heading)


@pytest.mark.parametrize(
    "heading",
    [
        *("Fire resistance", "Sulfate resistance", "Core wall", "Building core", "Steel provided"),
        *("Finish grade", "Below grade", "Year built", "FCL", "Steel weight", "Steel ratio"),
    ],
)
def test_a_buildings_heading_does_not(heading):
    assert not bearing_on_verdict(heading)


def test_a_further_case_that_is_set_aside_keeps_its_columns_report(tmp_path, client):
    few = 'model.name = "nominal-curvature"\ndesigns.few = { method = "lhs", samples = 5 }'
    before, after = (column((1500, 80, 80), (1500, m, m)) for m in (79, 78))
    first = pilaster.run(buildings.write(tmp_path, before.rows, few), tmp_path / "out", client)
    assert first.tables["cases"].sampled.all()
    pilaster.run(buildings.write(tmp_path, after.rows, few), tmp_path / "out", client, update=True)
    aside = pilaster.write_report(tmp_path / "out" / "set-aside" / "1")
    assert aside.tables["cases"].equals(first.tables["cases"])
