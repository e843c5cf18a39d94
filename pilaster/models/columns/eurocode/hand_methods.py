"""The hand methods of EN 1992-1-1:2004, 5.8.7 and 5.8.8, as models. Forces are in N.

No partial factor is applied: the strengths and the modulus are the sample's. Only the code's
coefficients k1, k2 and Kφ, which are defined for a class of concrete, take the column's class.
"""

from collections.abc import Callable

import numpy as np

from pilaster.models.columns import interaction
from pilaster.models.columns.eurocode.bending import Bending
from pilaster.models.columns.eurocode.second_order import METHODS, SecondOrder, first_order_mm
from pilaster.models.columns.interaction import Floats, States
from pilaster.models.columns.member import Member, Options
from pilaster.models.columns.response import (
    CURVE_POINTS,
    Response,
    failure_mode,
    no_lateral_resistance,
)
from pilaster.models.columns.soundness import flaw, imperfection_mm
from pilaster.tasks.result import Status

ZOOMS = 3


def analyse(member: Member, options: Options, *, careful: bool = False) -> Response:
    """The load at which the column's N–M path first meets its interaction diagram.

    `options.name` chooses the method. `careful`, which a solver gives any model, changes nothing.
    """
    if text := flaw(member):
        return Response(Status.INVALID_SAMPLE, message=text)
    method = METHODS[options.name]
    if member.is_spatial:
        load = Bending(member, method).resistance_n() / 1000
        return Response(Status.PEAK_FOUND, load, load_reached_kn=load)
    # The imperfection may lean either way, and only a symmetric section fails towards the load.
    sides = [member, member.mirrored()]
    axial = min((_axial(each, method) for each in sides), key=lambda found: found.resistance_kn)
    if not member.axial_load_kn:
        return axial
    if axial.resistance_kn <= member.axial_load_kn:
        return no_lateral_resistance(axial)
    return _lateral(member, method)


def _axial(member: Member, method: SecondOrder) -> Response:
    # The end sections, and the least eccentricity of 6.1(4).
    at_the_ends = max(member.e_mm, member.e_bottom_mm) + imperfection_mm(member)
    least = max(at_the_ends, interaction.least_eccentricity_mm(member.section.depth_mm))

    def excess(states: States) -> Floats:
        """By how much the acting moment passes each state's, in N mm."""
        force = states.force[0].clip(min=0)
        arm = np.maximum(first_order_mm(member) + method(member, force)[0], least)
        return np.where(force > 0, force * arm - states.moment[0], -1.0)

    state = _first_state(member, excess)
    loads = float(state.force[0, 0]) * np.linspace(0, 1, CURVE_POINTS)
    return _response(member, state, loads, method(member, loads)[0])


def _lateral(member: Member, method: SecondOrder) -> Response:
    force = 1000 * (member.axial_load_kn or 0.0)
    state = _first_state(member, lambda states: states.force[0] - force)
    added, factor = (float(each[0]) for each in method(member, np.array([force])))
    # A favourable eccentricity may be counted on, but the deflection that it causes may not.
    held = force * (first_order_mm(member) + max(added, 0.0))
    lever = member.lateral_lever_mm
    most = max(float(state.moment[0, 0]) - held, 0.0) / (factor * lever)
    loads = most * np.linspace(0, 1, CURVE_POINTS)
    return _response(member, state, loads, max(added, 0.0) + (factor - 1) * lever * loads / force)


def _first_state(member: Member, excess: Callable[[States], Floats]) -> States:
    """The first ultimate state at which the excess is no longer negative, or else the last."""
    stages = interaction.STAGES
    for _ in range(ZOOMS):
        is_past = excess(interaction.ultimate_states([member], stages)) >= 0
        after = max(int(is_past.argmax()), 1) if is_past.any() else len(stages) - 1
        stages = np.linspace(stages[after - 1], stages[after], len(stages))
    return interaction.ultimate_states([member], stages[:1])


def _response(member: Member, state: States, loads: Floats, deflections: Floats) -> Response:
    _, moment, concrete, steel = (float(each[0, 0]) for each in state)
    mode = failure_mode(has_yielded=steel >= member.yield_strain, has_crushed=True)
    curve, bows = tuple((loads / 1000).tolist()), tuple(deflections.tolist())
    at_the_peak = (curve[-1], bows[-1], moment / 1e6, concrete, steel)
    return Response(Status.PEAK_FOUND, *at_the_peak, mode, curve[-1], curve, bows)
