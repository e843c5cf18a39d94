"""The N–M interaction diagram of EN 1992-1-1:2004 (3.1.7, 3.2.7 b and 6.1), in N and mm.

Concrete follows the parabola-rectangle and takes no tension. Bars are elastic and then plastic, and
displace no concrete. Compression is positive, and so is a moment that compresses face 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilaster.models.columns.member import Member

# That of sampling.distributions would load SciPy into the solver's process.
Floats = NDArray[np.float64]

SQUASHED = 2.0
STAGES = np.linspace(0.0, SQUASHED, 81)
"""From pure tension, through 1 where the neutral axis leaves the section, to uniform shortening."""


class States(NamedTuple):
    """Ultimate states. Each array has a row for each section, and a column for each stage."""

    force: Floats
    moment: Floats
    concrete_strain: Floats
    steel_strain: Floats


def parabola_rectangle(fck: float) -> tuple[float, float, float]:
    """The exponent n, ε_c2 and ε_cu2 of Table 3.1 for fck in MPa. The table ends at C90/105."""
    if fck <= 50:
        return 2.0, 0.002, 0.0035
    fck = min(fck, 90.0)
    brittle = ((90 - fck) / 100) ** 4
    ultimate = 2.6 + 35 * brittle
    peak = min(2.0 + 0.085 * (fck - 50) ** 0.53, ultimate)
    return 1.4 + 23.4 * brittle, peak / 1000, ultimate / 1000


def least_eccentricity_mm(depth_mm: float) -> float:
    """That of 6.1(4), for a section of this depth."""
    return max(depth_mm / 30, 20.0)


def strain_profiles(stages: Floats, peak: float, ultimate: float) -> tuple[Floats, Floats]:
    """At each stage, the strain of the most compressed fibre and its fall over the whole depth.

    Past stage 1 the strains turn about the depth that has ε_c2.
    """
    pivot, tilt = 1 - peak / ultimate, np.maximum(SQUASHED - stages, 1e-9)
    slope = ultimate * np.where(stages > 1, tilt, 1 / np.maximum(stages, 1e-9))
    return np.where(stages > 1, peak + slope * pivot, ultimate), slope


def ultimate_states(members: Sequence[Member], stages: Floats = STAGES) -> States:
    """The states at these stages, for realisations of one column. Moments are about mid-depth."""
    exponent, peak, ultimate = parabola_rectangle(members[0].fck_mpa)
    sections = [member.section for member in members]
    values = [
        (section.depth_mm, m.fc_mpa, m.fy_mpa, m.es_mpa, *(s.width_mm for s in section.strips()))
        for m, section in zip(members, sections, strict=True)
    ]
    h, fc, fy, es, *widths = np.array(values, float).T[..., None]
    # Depths are shares of h.
    face, slope = strain_profiles(stages, peak, ultimate)
    plateau, neutral = (face - peak) / slope, face / slope
    force = moment = area_above = lever_above = np.zeros(1)
    for b, strip in zip(widths, sections[0].strips(), strict=True):
        # The integrals of stress ÷ fc, from face 1 down to the strip's lower edge.
        end = np.minimum(neutral, strip.bottom_mm / sections[0].depth_mm)
        curved = np.maximum(end - plateau, 0.0)
        lost = (slope * curved / peak) ** exponent * curved
        area = end - lost / (exponent + 1)
        static = end**2 / 2 - lost * (plateau / (exponent + 1) + curved / (exponent + 2))
        lever = area / 2 - static
        force = force + fc * b * h * (area - area_above)
        moment = moment + fc * b * h**2 * (lever - lever_above)
        area_above, lever_above = area, lever
    rows = np.array([section.bar_rows for section in sections]).transpose(1, 2, 0)[..., None]
    for level, steel in rows:
        bars = steel * (es * (face - slope * (0.5 - level / h))).clip(-fy, fy)
        force, moment = force + bars, moment + bars * level
    return States(force, moment, face + 0 * h, slope * (0.5 - rows[0, 0] / h) - face)


def utilisation(diagram: States, force: Floats, moment: Floats) -> Floats:
    """For each section, the share of the way from the origin to its diagram at which its load is.

    `force` in N and `moment` in N mm have one value for each section.
    """
    force, moment = force[:, None], moment[:, None]
    side = diagram.force * moment - diagram.moment * force
    side[:, 0], side[:, -1] = -abs(side[:, 0]) - 1e-9, abs(side[:, -1])
    rows, after = np.arange(len(side)), (side >= 0).argmax(axis=1).clip(min=1)
    low, high = side[rows, after - 1], side[rows, after]
    n, m = (
        each[rows, after - 1] + (each[rows, after] - each[rows, after - 1]) * low / (low - high)
        for each in diagram[:2]
    )
    return np.asarray(np.hypot(force[:, 0], moment[:, 0]) / np.hypot(n, m))
