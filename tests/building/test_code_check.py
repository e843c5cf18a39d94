"""Eurocode 2's check, against worked calculations and structuralcodes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from structuralcodes.codes import ec2_2004

from pilaster import Column
from pilaster.models.columns import creep
from pilaster.models.columns.as_built import as_built
from pilaster.models.columns.eurocode.check import Code, _design_member, check
from pilaster.models.columns.eurocode.shear import shear_resistance
from pilaster.sampling.variables import Variable
from pilaster.study.load_cases import as_case, lenient

SQUARE = {"id": "A", "length_mm": 6000, "b_mm": 300, "h_mm": 300, "bar_axis_mm": 50}
SQUARE |= {"bar_dia_mm": 25, "bars_b": 2, "bars_h": 2, "concrete": "C30/37", "steel": "B500B"}
SQUARE |= {"tie_dia_mm": 8, "tie_spacing_mm": 200, "sway": "no", "phi_ef": 1, "n_ed_kn": 900}


def case(**changes):
    return as_case(Column(**SQUARE | changes))


def design_member(row):
    return _design_member(row, Code(), as_built(row, {}))


def objections(found):
    return "".join(each.reason for each in found.objections)


def resisting_knm(force_kn):
    """Of the square by the stress block: fcd is 20, fyd 434.8, and each face has 981.7 mm²."""
    x = np.linspace(20, 300, 100_000)
    near, far = (981.7 * np.clip(700 * (x - d) / x, -434.8, 434.8) for d in (50, 250))
    block = 17 / 21 * 20 * 300 * x
    moment = block * (150 - 99 / 238 * x) + (near - far) * 100
    return np.interp(1000 * force_kn, block + near + far, moment) / 1e6


def second_order_mm(force_kn):
    """λ is 69.3, so Kφ is 1 + 0.038. ω is 0.474, and d is 250 mm."""
    k_r = min((1.474 - force_kn / 1800) / 1.074, 1)
    return k_r * 1.038 * 434.8 / 200_000 / (0.45 * 250) * 6000**2 / 10


def test_a_slender_column_in_one_plane():
    found = check(case(m_top_knm=54, m_bottom_knm=18, held_b="yes"), Code())
    # e_i = 15, so the ends have 75 and 35 mm, and e_0e = 59 mm. C = 1.7 − 35/75 and n = 0.5.
    limit = 20 / 1.2 * math.sqrt(1 + 2 * 0.474) * (1.7 - 35 / 75) / math.sqrt(0.5)
    assert f"λ = 69.3 and λ_lim = {limit:.1f}" in found.steps[2]
    assert f"e_0e = 59.0 mm (5.32) and e_2 = {second_order_mm(900):.1f} mm" in found.steps[2]
    assert f"M_Rd = {resisting_knm(900):.1f}" in found.steps[2]
    most = 900 / found.utilisation
    assert most * (59 + second_order_mm(most)) / 1000 == pytest.approx(resisting_knm(most), 2e-3)


def test_both_axes_together():
    most = 900 / check(case(m_top_knm=36, m_b_top_knm=27), Code()).utilisation
    exponent = np.interp(most / (1800 + 853.7), (0.1, 0.7), (1, 1.5))
    arms = np.array([40 + 15, 30]) + second_order_mm(most)
    assert ((most * arms / 1000 / resisting_knm(most)) ** exponent).sum() == pytest.approx(1, 3e-3)


def test_a_stocky_column_has_the_least_eccentricity_and_no_second_order():
    stocky = case(length_mm=800, e_mm=0, n_ed_kn=2000)
    most = 2000 / check(stocky, Code()).utilisation
    member = design_member(stocky)
    assert "e_2 = 0.0 mm (5.33), so e = 20.0 mm (the least" in "".join(check(stocky, Code()).steps)
    assert 0.8 < most / (90_000 * member.fc_mpa / 1000 + 853.7) < 0.87
    assert check(stocky, Code(alpha_cc=0.85)).utilisation > 1.09 * 2000 / most


def test_a_tension():
    pulled = check(case(e_mm=0, n_ed_kn=-400), Code())
    assert pulled.utilisation == pytest.approx(400 / 853.7, rel=1e-3)


@given(st.floats(-300, 2600), st.floats(50, 187), st.sampled_from([6, 8, 12]))
def test_shear_agrees_with_structuralcodes(force_kn, spacing, tie):
    member = design_member(case(e_mm=0, tie_spacing_mm=spacing, tie_dia_mm=tie))
    found = shear_resistance(member, 1000 * force_kn, 1.5)
    plain = ec2_2004.VRdc(30, 250, 981.75, 300, 1000 * force_kn, 90_000, 20)
    assert found.concrete == pytest.approx(plain, rel=1e-3, abs=1)
    angle = math.degrees(math.atan(1 / found.cot_theta))
    ties = ec2_2004.VRds(math.pi * tie**2 / 2, spacing, 225, min(max(angle, 21.8), 45), 500)
    # With no gain from the axial load, which the code allows only for prestress.
    struts = ec2_2004.VRdmax(300, 225, 30, min(max(angle, 21.8), 45), 0, 90_000, 20)
    assert found.links == pytest.approx(min(ties, struts), rel=1e-3)


def test_links_over_three_quarters_of_d_apart_carry_no_shear():
    near, far = (design_member(case(e_mm=0, tie_spacing_mm=each)) for each in (187, 188))
    assert shear_resistance(near, 0, 1.5).links > 100_000
    assert shear_resistance(far, 0, 1.5).links == 0


def test_the_links_have_their_own_steel():
    def links(**steel):
        return shear_resistance(design_member(case(e_mm=0, tie_spacing_mm=150, **steel)), 0, 1.5)

    assert links(tie_steel="S240").links == pytest.approx(0.48 * links().links)
    assert links(tie_steel="240") == links(tie_steel="s 240")
    with pytest.raises(ValueError, match="tie_steel is S240, but fyt_mpa"):
        links(tie_steel="S240", fyt_mpa=500)


@pytest.mark.parametrize(
    ("in_table", "in_study"),
    [
        ({"concrete": None, "fc_mpa": 20}, {"fc_mpa": Variable(mean=20)}),
        ({"steel": None, "fy_mpa": 300}, {"fy_mpa": Variable(mean=300)}),
        ({"h_mm": 270}, {"h_mm": Variable(bias=0.9)}),
        ({"bar_axis_mm": 70}, {"bar_axis_mm": Variable(mean=70)}),
        ({"length_mm": 3000}, {"length_mm": Variable(mean=3000)}),
        ({"bar_dia_mm": 20}, dict.fromkeys(("as1_mm2", "as2_mm2"), Variable(bias=0.64))),
    ],
)
def test_the_checks_take_what_the_study_overrides(in_table, in_study):
    bent = {"m_top_knm": 60, "m_bottom_knm": -40, "m_b_top_knm": 20, "m_b_bottom_knm": -30}
    typed, plain = (check(case(**bent, **each), Code())[:3] for each in (in_table, {}))
    assert check(case(**bent), Code(), in_study)[:3] == pytest.approx(typed, rel=1e-4)
    assert typed != pytest.approx(plain, rel=0.02)


def test_a_mean_under_its_class_counts_for_the_code():
    assert as_built(case(e_mm=0, fc_mpa=20), {}).fck_mpa == pytest.approx(15.6, abs=0.05)
    assert as_built(case(e_mm=0, fc_mpa=50), {}).fck_mpa == 30


def test_concrete_that_the_study_weakens_creeps_more():
    data = {"phi_ef": None, "e_mm": 0, "humidity_pct": 50, "load_age_days": 28, "lasting_share": 1}
    in_study = Column(**SQUARE | data).fitted_to({"fc_mpa": Variable(mean=20)})
    assert in_study.phi_ef == Column(**SQUARE | data | {"concrete": None, "fc_mpa": 20}).phi_ef > 3


def test_shear_is_the_difference_of_the_end_moments_over_the_length():
    bent = {"length_mm": 2000, "m_top_knm": 60, "m_bottom_knm": -60}
    one = check(case(**bent), Code())
    assert "V_Ed = 60 kN" in "".join(one.steps)
    both = check(case(**bent, m_b_top_knm=0, m_b_bottom_knm=120), Code())
    assert both.shear_utilisation == pytest.approx(math.sqrt(2) * one.shear_utilisation)


@pytest.mark.parametrize(
    ("changes", "is_allowed"),
    [({}, True), ({"bar_dia_mm": 8}, False), ({"bar_dia_mm": 32, "bars_b": 3}, False)],
)
def test_the_least_and_the_most_steel(changes, is_allowed):
    assert (check(case(e_mm=10, **changes), Code()).objections == []) is is_allowed


@given(st.floats(16, 90), st.floats(80, 600), st.floats(40, 100), st.floats(3, 365))
def test_creep_agrees_with_structuralcodes(fck, size, humidity, age):
    fcm = fck + 8
    drying = ec2_2004.phi_RH(size, fcm, humidity, ec2_2004.alpha_1(fcm), ec2_2004.alpha_2(fcm))
    theirs = ec2_2004.phi_0(drying, ec2_2004.beta_fcm(fcm), ec2_2004.beta_t0(age))
    assert creep.final_creep(fck, size, humidity, age) == pytest.approx(theirs)


def test_the_creep_ratio_follows_from_humidity_age_and_the_lasting_share():
    row = Column(
        **SQUARE | {"phi_ef": None}, e_mm=0, humidity_pct=50, load_age_days=28, lasting_share=0.6
    )
    assert row.phi_ef == pytest.approx(0.6 * 2.47, abs=0.005)


@pytest.mark.parametrize(
    ("changes", "cautious_mm", "lenient_mm"),
    [
        ({"sway": "yes"}, 18_000, 4500),
        ({"sway": None}, 18_000, 4500),
        ({"sway": "yes", "l0_mm": 4500}, 4500, None),
        ({"sway": "yes", "k_top": 0.1, "k_bottom": 0.1}, 5511, None),
        ({"sway": "no"}, 4500, None),
        ({"sway": "yes", "support": "cantilever", "l0_mm": 4500}, 9000, None),
    ],
)
def test_a_sway_columns_height_is_not_its_buckling_length(changes, cautious_mm, lenient_mm):
    row = case(length_mm=4500, m_top_knm=30, m_bottom_knm=-30, **changes)
    for across in (False, True):
        assert row.plane(across=across).l0_mm == pytest.approx(cautious_mm, abs=1)
    assert (lenient(row) and lenient(row).plane(across=False).l0_mm) == lenient_mm


@pytest.mark.parametrize(
    ("changes", "objects"),
    [
        ({"m_top_knm": 100}, True),
        ({"m_b_bottom_knm": 100}, True),
        ({"m_top_knm": 100, "m_bottom_knm": 100}, False),
        ({"m_top_knm": 30}, False),
        ({"m_top_knm": 100, "support": "cantilever", "sway": None}, False),
        ({"m_top_knm": 125, "support": "cantilever", "sway": None}, True),
    ],
)
def test_one_end_moment_leaves_the_shear_open(changes, objects):
    found = check(case(length_mm=1200, **changes), Code())
    assert found.shear_utilisation == 0
    assert ("only one end's moment" in objections(found)) is objects
