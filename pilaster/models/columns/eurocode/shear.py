"""The shear resistance of a column (EN 1992-1-1:2004, 6.2.2 and 6.2.3), in N, mm and MPa."""

import math
from typing import NamedTuple

from pilaster.models.columns.member import Member
from pilaster.models.columns.sections.section import bar_area

LEAST_COT, MOST_COT = 1.0, 2.5
WIDEST_LINKS = 0.75
"""In effective depths (9.2.2). A crack can pass between links that are further apart."""


class ShearResistance(NamedTuple):
    """V_Rd,c without links, and the least of V_Rd,s and V_Rd,max with them, in N."""

    concrete: float
    links: float
    cot_theta: float

    @property
    def most(self) -> float:
        """The two do not add."""
        return max(self.concrete, self.links)


def shear_resistance(member: Member, axial_n: float, gamma_c: float) -> ShearResistance:
    """In the plane of h, of a member with design strengths. Compression is positive.

    Either face may be the one in tension.
    """
    both = (_with_face_2_in_tension(each, axial_n, gamma_c) for each in (member, member.mirrored()))
    return min(both, key=lambda each: each.most)


def _with_face_2_in_tension(member: Member, axial_n: float, gamma_c: float) -> ShearResistance:
    section, fck, fcd = member.section, member.fck_mpa, member.fc_mpa
    width, depth, bars, share = section.web
    stress = axial_n / section.area_mm2
    k, rho = min(1 + math.sqrt(200 / depth), 2.0), min(bars / (width * depth), 0.02)
    # Equations 6.2 and 6.3N.
    plain = max(0.18 / gamma_c * k * math.cbrt(100 * rho * fck), 0.035 * math.sqrt(k**3 * fck))
    nu = 0.6 * (1 - fck / 250)
    concrete = min(max(plain + 0.15 * min(stress, 0.2 * fcd), 0.0), nu * fcd / 2) * width * depth
    if not (member.tie_dia_mm and member.tie_spacing_mm) or (
        member.tie_spacing_mm > WIDEST_LINKS * depth
    ):
        return ShearResistance(concrete, 0.0, math.nan)
    # Equations 6.8 and 6.9, at the angle that makes the lesser greatest.
    legs = 2 if member.bars else min(member.tie_legs, member.bars_b)
    ties = share * legs * bar_area(member.tie_dia_mm) / member.tie_spacing_mm * member.fyt_mpa
    # α_cw is 1, as the member is not prestressed.
    struts = width * nu * fcd
    cot = min(max(math.sqrt(max(struts / ties - 1, 0.0)), LEAST_COT), MOST_COT)
    return ShearResistance(concrete, 0.9 * depth * min(ties * cot, struts / (cot + 1 / cot)), cot)
