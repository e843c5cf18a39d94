"""Material laws, as plain numbers. Stresses in MPa; compression is positive here."""

import math
from typing import NamedTuple

from pilaster.tasks.member import Member, Options

RESIDUAL = 0.2
HARDENING_ONSET = 0.6
DHAKAL_MAEKAWA_ALPHA = 0.8


class Concrete(NamedTuple):
    """A parabola to the strength, then a straight line through 85 % of it to the residual."""

    strength: float
    peak_strain: float
    strain_85: float

    @property
    def modulus(self) -> float:
        return 2 * self.strength / self.peak_strain

    @property
    def residual_strain(self) -> float:
        return self.peak_strain + (self.strain_85 - self.peak_strain) * (1 - RESIDUAL) / 0.15


class Cracking(NamedTuple):
    """Concrete in tension: its strength, and the slope at which the stress then falls."""

    strength: float
    softening_modulus: float


class Steel(NamedTuple):
    """The arguments of OpenSees's ReinforcingSteel, in its order, then the bars' slenderness."""

    fy: float
    fu: float
    modulus: float
    hardening_modulus: float
    hardening_strain: float
    ultimate_strain: float
    spacing_over_diameter: float


def unconfined(fc: float) -> Concrete:
    """Concrete of mean strength fc (strains from EN 1992-1-1:2004, Table 3.1)."""
    peak = min(0.7 * fc**0.31, 2.8) / 1000
    # The quartic has its minimum at 98 MPa and would make stronger concrete ductile again.
    strain_85 = 3.5 if fc <= 58 else 2.8 + 27 * (max(98 - fc, 0) / 100) ** 4
    return Concrete(fc, peak, max(strain_85 / 1000, 1.1 * peak))


def tensile_strength(fc: float) -> float:
    """Mean tensile strength (EN 1992-1-1:2004, Table 3.1)."""
    if fc > 58:
        return 2.12 * math.log(1 + fc / 10)
    return 0.3 * math.pow(max(fc - 8, 0.0), 2 / 3)


def confined(member: Member) -> Concrete | None:
    """The core inside the ties (Saatcioglu and Razvi 1992), or None where there are no ties."""
    if member.tie_dia_mm is None or member.tie_spacing_mm is None:
        return None
    plain = unconfined(member.fc_mpa)
    s = member.tie_spacing_mm
    legs_area = member.tie_legs * math.pi * member.tie_dia_mm**2 / 4
    sides = pressure = 0.0
    for side, bars in ((member.b_mm, member.bars_b), (member.h_mm, member.bars_h)):
        bc = side - 2 * member.core_inset_mm
        # A leg holds the core only where it holds a bar.
        sl = (side - 2 * member.bar_axis_mm) / (min(member.tie_legs, bars) - 1)
        fl = legs_area * member.fyt_mpa / (s * bc)
        k2 = min(0.26 * math.sqrt((bc / s) * (bc / sl) / fl), 1.0)
        pressure += k2 * fl * bc
        sides += bc
    fcc = plain.strength + 6.7 * (pressure / sides) ** 0.83
    peak = plain.peak_strain * (1 + 5 * (fcc / plain.strength - 1))
    rho = 2 * legs_area / (s * sides)
    return Concrete(fcc, peak, max(260 * rho * peak + plain.strain_85, 1.1 * peak))


def cracking(fc: float, options: Options) -> Cracking:
    """The chosen tension law, which the cover and the core share."""
    ft = 0.0 if options.tension == "none" else tensile_strength(fc)
    if ft == 0:
        # Concrete02 divides by the slope, and has tension of its own if it is given none.
        return Cracking(0.0, 1.0)
    if options.tension == "softening":
        return Cracking(ft, ft / options.softening_strain)
    if options.tension == "brittle":
        # A vertical drop has no equilibrium path to follow: fall as steeply as the stress rose.
        return Cracking(ft, unconfined(fc).modulus)
    return Cracking(ft, 1e-6 * ft)


def cracks_abruptly(member: Member, options: Options) -> bool:
    """Whether a crack has lost all its stress before the bars beside it yield."""
    if options.tension == "softening":
        return options.softening_strain < member.fy_mpa / member.es_mpa
    return options.tension == "brittle"


def steel(member: Member) -> Steel:
    """Bars with a yield plateau, hardening, and buckling between ties (Dhakal and Maekawa 2002)."""
    fy = member.fy_mpa
    # ReinforcingSteel's hardening curve is singular for fu within a hair of fy.
    fu = max(member.fu_mpa, 1.01 * fy)
    onset = HARDENING_ONSET * member.eps_u
    free_length = member.tie_spacing_mm or member.length_mm
    return Steel(
        fy,
        fu,
        member.es_mpa,
        (fu - fy) / (member.eps_u - onset),
        onset,
        member.eps_u,
        free_length / member.bar_dia_mm,
    )
