"""The section's check by Eurocode 2, 6.1, against structuralcodes and the plane diagram."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from structuralcodes.geometry import RectangularGeometry, add_reinforcement
from structuralcodes.materials.concrete import ConcreteEC2_2004
from structuralcodes.materials.reinforcement import ReinforcementEC2_2004
from structuralcodes.sections import BeamSection

from pilaster import Column
from pilaster.models.columns import interaction
from pilaster.models.columns.as_built import as_built
from pilaster.models.columns.eurocode.check import Code, _design_member
from pilaster.models.columns.eurocode.section_check import End, check_section
from pilaster.study.load_cases import as_case
from tests.aids import buildings

OBLONG = {"id": "A", "length_mm": 3000, "b_mm": 300, "h_mm": 500, "bar_axis_mm": 50, "e_mm": 0}
OBLONG |= {"bar_dia_mm": 20, "bars_b": 2, "bars_h": 3, "fck_mpa": 30, "fyk_mpa": 500}


def member(fields, **changes):
    case = as_case(Column(**fields | {"n_ed_kn": 1, "e_mm": 0} | changes))
    return _design_member(case, Code(), as_built(case, {}))


def used(of, *forces):
    return check_section(of, [End(*forces)])[0]


@pytest.mark.parametrize("fck", [30, 70])
def test_a_state_that_structuralcodes_finds_ultimate_is_fully_used(fck):
    ours = member(OBLONG, fck_mpa=fck)
    steel = ReinforcementEC2_2004(
        500, 200_000, 500, 1.0, constitutive_law="elasticperfectlyplastic"
    )
    geometry = RectangularGeometry(300, 500, ConcreteEC2_2004(fck, alpha_cc=1.0))
    for y, z, _ in ours.section.bar_points:
        geometry = add_reinforcement(geometry, (z, y), 20, steel)
    theirs = BeamSection(geometry).section_calculator
    for force, angle in ((-400e3, 0.9), (0.0, 0.4), (600e3, 1.2), (1500e3, 0.7), (2000e3, 0.9)):
        found = theirs.calculate_bending_strength(angle, -force)
        assert used(ours, force, abs(found.m_y), abs(found.m_z)) == pytest.approx(1, abs=0.006)


@given(st.integers(0, 10_000), st.floats(0.02, 1.2))
def test_in_one_plane_it_is_the_plane_diagram(seed, stage):
    ours = member(buildings.column(seed).member)
    force, moment = (
        float(x[0, 0]) for x in interaction.ultimate_states([ours], np.array([stage]))[:2]
    )
    found = used(ours, force, moment, 0.0)
    # A least eccentricity or another turn of a cage can only add to it.
    assert found > 0.997
    if not ours.bars and force <= 0:
        assert found == pytest.approx(1, abs=0.01)


def test_the_least_eccentricity_counts_in_each_plane_and_not_in_tension():
    ours, steel_n = member(OBLONG), 6 * math.pi * 100 * 500 / 1.15
    assert check_section(ours, [End(3e6, 0, 0)])[1] in [End(3e6, 0, s * 60e6) for s in (1, -1)]
    assert used(ours, 3e6, 0, 0) == pytest.approx(used(ours.turned(), 3e6, 0, 0))
    assert used(ours, -steel_n, 0, 0) == pytest.approx(1)


@given(st.integers(4, 9), st.floats(0, math.tau), st.floats(-500e3, 2000e3))
def test_a_round_cage_is_turned_its_worst_way_whichever_way_it_is_bent(bars, angle, force):
    fields = {n: v for n, v in OBLONG.items() if n not in ("b_mm", "h_mm", "bars_b", "bars_h")}
    ours = member(fields, diameter_mm=400, bars=bars)
    found = used(ours, force, 1e8 * math.cos(angle), 1e8 * math.sin(angle))
    assert found == pytest.approx(used(ours, force, 1e8, 0.0))
    for turn in (0.0, math.pi / bars):
        diagram = interaction.ultimate_states([ours.in_plane()._replace(cage_rad=turn)])
        assert found > 0.99 * interaction.utilisation(diagram, np.array([force]), np.array([1e8]))


def test_the_weaker_face_counts_at_its_own_end():
    rusted = member(OBLONG)._replace(as1_mm2=200.0)
    assert used(rusted, 1e5, -1e8, 0) > 1.4 * used(rusted, 1e5, 1e8, 0)
    assert check_section(rusted, [End(1e5, 1e8, 0), End(1e5, -9e7, 0)])[1].moment_nmm < 0
