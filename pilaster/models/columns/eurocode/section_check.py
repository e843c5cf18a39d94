"""A section under an axial force and two moments, by EN 1992-1-1:2004, 6.1. In N and mm.

Its ultimate states form a closed surface around the origin. A load's utilisation is the share of
the way to that surface at which it lies. The laws and the signs are those of `interaction.py`.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from pilaster.models.columns.interaction import (
    SQUASHED,
    Floats,
    least_eccentricity_mm,
    parabola_rectangle,
    strain_profiles,
)
from pilaster.models.columns.member import Member
from pilaster.models.columns.sections.circular import CircularSection
from pilaster.models.columns.sections.section import Section

ANGLES = np.linspace(0.0, math.tau, 73)
"""Of the strains' slope, in the section scaled to a unit square or circle."""
STAGES = np.concatenate([np.linspace(0.0, 1.0, 49) ** 1.5, np.linspace(1.0, SQUASHED, 13)[1:]])
"""As in `interaction.py`, and closest where the compression zone is shallow."""
SLICES, TURNS = 24, 7
"""Of the compression zone, and of a round cage within half its pitch."""


class End(NamedTuple):
    """The forces on an end's section."""

    force_n: float
    moment_nmm: float
    moment_b_nmm: float


def check_section(member: Member, ends: Sequence[End]) -> tuple[float, End]:
    """The highest utilisation of a member with design strengths, and the forces that give it."""
    section = member.section
    if isinstance(section, CircularSection):
        section = section._replace(first_bar_rad=0.0)
    loads = [each for end in dict.fromkeys(ends) for each in _as_checked(member, end)]
    strengths = member.fck_mpa, member.fc_mpa, member.fy_mpa, member.es_mpa
    inverses = _surface(cast("Hashable", section), *strengths)
    used = [max(_utilisation(inverses, way) for way in _turned(member, each)) for each in loads]
    return max(zip(used, loads, strict=True), key=lambda each: each[0])


def _as_checked(member: Member, end: End) -> Iterator[End]:
    """The end with the least eccentricity of 6.1(4): in each plane in turn, and to either side."""
    least, least_b = (
        least_eccentricity_mm(side) * end.force_n for side in (member.h_mm, member.b_mm)
    )
    if member.bars:
        yield end if math.hypot(*end[1:]) >= least else End(end.force_n, least, 0.0)
        return
    yield end
    for sign in (1, -1):
        if abs(end.moment_nmm) < least:
            yield end._replace(moment_nmm=sign * least)
        if abs(end.moment_b_nmm) < least_b:
            yield end._replace(moment_b_nmm=sign * least_b)


def _turned(member: Member, end: End) -> list[End]:
    """The same forces from each side that a round cage may show them."""
    if not member.bars:
        return [end]
    moment, turns = math.hypot(*end[1:]), np.linspace(0.0, math.pi / member.bars, TURNS)
    return [End(end.force_n, moment * math.cos(each), moment * math.sin(each)) for each in turns]


def _utilisation(inverses: Floats, end: End) -> float:
    """A load is a sum of positive shares of the corners of the triangle that it points at."""
    shares = inverses @ np.array(end)
    totals = shares.sum(axis=0)
    return float(totals[shares.min(axis=0) >= -1e-7 * abs(totals)].max())


@lru_cache(maxsize=8)
def _surface(section: Section, fck: float, fcd: float, fyd: float, es: float) -> Floats:
    """For each triangle of the surface, the rows of the inverse of its three corners."""
    states = _ultimate_states(section, fck, fcd, fyd, es)
    p, q, r, s = (
        each.reshape(-1, 3)
        for each in (states[:-1, :-1], states[1:, :-1], states[1:, 1:], states[:-1, 1:])
    )
    a, b, c = np.vstack([p, p]), np.vstack([q, r]), np.vstack([r, s])
    rows = np.array([np.cross(b, c), np.cross(c, a), np.cross(a, b)])
    volumes = (rows[0] * a).sum(axis=1)
    # At the two poles, states that differ only in angle are one point.
    has_area = abs(volumes) > 1e-11 * abs(volumes).max()
    return np.asarray(rows[:, has_area] / volumes[has_area, None])


def _ultimate_states(section: Section, fck: float, fcd: float, fyd: float, es: float) -> Floats:
    """The force and the two moments, by angle and stage."""
    exponent, peak, ultimate = parabola_rectangle(fck)
    h, b, is_round = section.depth_mm, section.width_mm, isinstance(section, CircularSection)
    cos, sin = np.cos(ANGLES)[:, None, None], np.sin(ANGLES)[:, None, None]
    whole = np.ones_like(cos) if is_round else abs(cos) + abs(sin)
    # Depths are shares of the whole, from the most compressed fibre.
    face, slope = strain_profiles(STAGES[:, None], peak, ultimate)
    zone = STAGES[:, None].clip(1e-9, 1.0)
    depths = zone * (np.arange(SLICES) + 0.5) / SLICES
    stresses = fcd * (1 - (1 - (face - slope * depths) / peak).clip(min=0) ** exponent)
    levels = whole * (0.5 - depths)
    start, stop = _chords(levels, cos, sin, is_round=is_round)
    forces, middles = stresses * (stop - start) * whole * zone / SLICES * b * h, (start + stop) / 2
    y, z = h * (levels * cos - middles * sin), b * (levels * sin + middles * cos)
    bar_y, bar_z, areas = np.array(section.bar_points).T
    bar_depths = 0.5 - (bar_y / h * cos + bar_z / b * sin) / whole
    bars = areas * (es * (face - slope * bar_depths)).clip(-fyd, fyd)
    parts = (forces, bars), (forces * y, bars * bar_y), (forces * z, bars * bar_z)
    states = np.stack([one.sum(axis=-1) + other.sum(axis=-1) for one, other in parts], axis=-1)
    # Every angle must end in the same uniform strain, or the surface would have a hole there.
    squashed = areas * min(es * peak, fyd)
    states[:, -1] = [fcd * section.area_mm2 + squashed.sum(), squashed @ bar_y, squashed @ bar_z]
    states[:, 0] = [-fyd * areas.sum(), -fyd * areas @ bar_y, -fyd * areas @ bar_z]
    states[-1] = states[0]
    return np.asarray(states)


def _chords(levels: Floats, cos: Floats, sin: Floats, *, is_round: bool) -> tuple[Floats, Floats]:
    """Where the line of each level enters and leaves the unit circle or square."""
    if is_round:
        half = np.sqrt((0.25 - levels**2).clip(min=0))
        return -half, half
    sin, cos = (np.where(abs(each) < 1e-9, 1e-9, each) for each in (sin, cos))
    by_y = [(levels * cos + edge) / sin for edge in (-0.5, 0.5)]
    by_z = [(edge - levels * sin) / cos for edge in (-0.5, 0.5)]
    start = np.maximum(np.minimum(*by_y), np.minimum(*by_z))
    return start, np.maximum(np.minimum(np.maximum(*by_y), np.maximum(*by_z)), start)
