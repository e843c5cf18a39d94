"""A column's design moments against its section's, about both axes (EN 1992-1-1:2004, 5.8).

Forces are sizes in N, and each function takes an array of them, all at the same eccentricities.
"""

import math
from typing import NamedTuple

import numpy as np

from pilaster.models.columns import interaction
from pilaster.models.columns.eurocode.second_order import SecondOrder
from pilaster.models.columns.interaction import Floats
from pilaster.models.columns.member import Member
from pilaster.models.columns.soundness import imperfection_mm

STAGES = np.linspace(0.0, interaction.SQUASHED, 241)
EXPONENTS = ((0.1, 0.7, 1.0), (1.0, 1.5, 2.0))
"""Of Equation 5.39 for a rectangle, by N ÷ N_Rd."""
ZOOMS, STEPS = 3, 40


class Axis(NamedTuple):
    """The steps of the check in one plane. Eccentricities are in mm."""

    slenderness: float
    limit: Floats
    """The slenderness below which second-order effects are left out."""
    imperfection_mm: float
    equivalent_mm: float
    """Of the two ends, with the imperfection."""
    second_order_mm: Floats
    acting_mm: Floats
    resisting_nmm: Floats
    least_mm: float
    force: Floats

    @property
    def ratio(self) -> Floats:
        """M_Ed ÷ M_Rd, without the least eccentricity."""
        return np.asarray(self.force * self.acting_mm / self.resisting_nmm)

    @property
    def ratio_alone(self) -> Floats:
        """M_Ed ÷ M_Rd, with the least eccentricity of 6.1(4)."""
        return np.maximum(self.ratio, self.force * self.least_mm / self.resisting_nmm)


class Placing(NamedTuple):
    """The check with the imperfection in one plane."""

    axes: tuple[Axis, Axis]
    exponent: Floats
    together: Floats
    """The left side of Equation 5.39, or zero where the planes may be checked apart."""

    @property
    def ratio(self) -> Floats:
        """The check holds while this is at most 1."""
        return np.asarray(np.max([self.together, *(each.ratio_alone for each in self.axes)], 0))


class Bending:
    """The check of one member, with whatever strengths it has."""

    def __init__(self, member: Member, method: SecondOrder, *, is_code: bool = False) -> None:
        """`member` is spatial. Where it `is_code`, a stocky plane has no second-order effect."""
        self.member, self.method, self.is_code = member, method, is_code
        self.planes = [_upright(each.in_plane()) for each in (member, member.turned())]
        self.diagrams = [interaction.ultimate_states([each], STAGES) for each in self.planes]
        section = member.section
        self.concrete_n = section.area_mm2 * member.fc_mpa
        self.steel_n = sum(area for _, area in section.bar_rows) * member.fy_mpa

    def placings(self, force: Floats) -> list[Placing]:
        """The imperfection counts in one plane at a time (5.8.9), and not in one that is held."""
        is_held = (self.member.length_b_mm or 0.0) <= self.member.b_mm * 1.1
        places = (0,) if is_held or self.member.is_pulled else (0, 1)
        return [self._placing(force, place) for place in places]

    def resistance_n(self) -> float:
        """The least axial force at which the check fails."""
        most = self.steel_n + self.concrete_n * (not self.member.is_pulled)
        forces = np.linspace(0.0, most, STEPS + 1)
        for _ in range(ZOOMS + 1):
            fails = np.max([each.ratio for each in self.placings(forces[1:])], 0) >= 1
            first = int(fails.argmax()) if fails.any() else STEPS - 1
            forces = np.linspace(forces[first], forces[first + 1], STEPS + 1)
        return float(forces[0] + forces[-1]) / 2

    def _placing(self, force: Floats, place: int) -> Placing:
        main, other = (self._axis(i, force, is_imperfect=i == place) for i in (0, 1))
        exponent = np.interp(force / (self.concrete_n + self.steel_n), *EXPONENTS)
        if self.member.bars or self.member.is_pulled:
            exponent = np.full_like(force, 2.0 if self.member.bars else 1.0)
        # Equation 5.38.
        along, across = main.acting_mm / self.member.h_mm, other.acting_mm / self.member.b_mm
        is_apart = np.minimum(along, across) <= 0.2 * np.maximum(along, across)
        is_apart &= 0.5 <= main.slenderness / other.slenderness <= 2 and not self.member.is_pulled
        together = main.ratio**exponent + other.ratio**exponent
        return Placing((main, other), exponent, np.where(is_apart | (across == 0), 0.0, together))

    def _axis(self, i: int, force: Floats, *, is_imperfect: bool) -> Axis:
        plane, (forces, moments, *_) = self.planes[i], self.diagrams[i]
        signed = -force if plane.is_pulled else force
        resisting = np.interp(signed, np.maximum.accumulate(forces[0]), moments[0], 0.0, 0.0)
        resisting = np.maximum(resisting, 1e-9 * self.steel_n)
        slenderness, none = plane.section.slenderness(plane.length_mm), np.zeros_like(force)
        if plane.is_pulled:
            return Axis(
                slenderness, none, 0.0, plane.e_mm, none, none + plane.e_mm, resisting, 0.0, force
            )
        added = imperfection_mm(plane) * is_imperfect
        large, small = plane.e_mm + added, plane.e_bottom_mm + added
        equivalent = max(0.6 * large + 0.4 * small, 0.4 * large) + abs(plane.bow_mm)
        # Equation 5.13N. Moments that come mostly from the imperfection count as uniform.
        a, b = 1 / (1 + 0.2 * plane.phi_ef), math.sqrt(1 + 2 * self.steel_n / self.concrete_n)
        c = 1.7 - (small / large if plane.e_mm > added else 1.0)
        limit = 20 * a * b * c / np.sqrt(force / self.concrete_n) * self.is_code
        second = np.where(slenderness < limit, 0.0, self.method(plane, force)[0])
        second = second * (plane.length_mm > 1.1 * plane.h_mm)
        acting = np.maximum(np.maximum(equivalent + second, abs(small) + second / 2), large)
        least = interaction.least_eccentricity_mm(plane.h_mm) * is_imperfect
        return Axis(slenderness, limit, added, equivalent, second, acting, resisting, least, force)


def _upright(plane: Member) -> Member:
    """The member with its larger eccentricity at the top, and positive."""
    small, large = sorted((plane.e_mm, plane.e_bottom_mm), key=abs)
    plane = plane._replace(e_mm=large, e_bottom_mm=small)
    return plane.mirrored() if large < 0 else plane
