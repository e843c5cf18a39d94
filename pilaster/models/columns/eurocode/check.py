"""One load case by EN 1992-1-1:2004, with design strengths, and its steps in words."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from pilaster.files.settings import Settings
from pilaster.models.columns.as_built import AsBuilt, as_built
from pilaster.models.columns.column import Column
from pilaster.models.columns.eurocode.bending import Axis, Bending, Placing
from pilaster.models.columns.eurocode.second_order import nominal_curvature
from pilaster.models.columns.eurocode.section_check import End, check_section
from pilaster.models.columns.eurocode.shear import WIDEST_LINKS, shear_resistance
from pilaster.models.columns.member import Member
from pilaster.models.columns.remarks import PLANES
from pilaster.models.columns.strength_classes import STEEL_MEAN_RATIO
from pilaster.sampling.variables import Variables
from pilaster.tasks.row import Trace

ES_MPA = 200_000.0
LEAST_STEEL, MOST_STEEL = 0.002, 0.04
DIAGRAM_STRIDE = 5
"""Every fifth state of the check's own diagram is enough to draw it."""
ENDS = {False: ("e_mm", "e_bottom_mm"), True: ("e_b_mm", "e_b_bottom_mm")}
"""The fields of the top and the bottom, in the plane of h and across b."""


class Code(Settings):
    """The `[code]` table of a study: what binds, and what a national annex may change."""

    alpha_cc: float = Field(default=1.0, ge=0.5, le=1)
    gamma_c: float = Field(default=1.5, ge=1, le=3)
    gamma_s: float = Field(default=1.15, ge=1, le=3)
    binding: Literal["section", "none"] = "section"
    """The checks of bending that `meets` needs. Shear always binds."""

    @property
    def binds_section(self) -> bool:
        """Whether `meets` needs the check of 6.1."""
        return self.binding != "none"


class Objection(NamedTuple):
    """Something that keeps a column from `meets`, though it does not show that it fails."""

    subject: str
    """A word or two, for `governed_by`."""
    reason: str
    """A clause, to follow the word "as"."""
    utilisation: float = math.nan


class PlaneCheck(NamedTuple):
    """One load case in the design interaction diagram of one plane. Moments are sizes."""

    diagram: Trace
    """From pure tension to pure compression."""
    first_order_knm: float
    """The larger of the two ends', as the table gives it."""
    acting_knm: float
    """M_Ed, with the imperfection and the second-order moment."""


class CodeCheck(NamedTuple):
    """What the code says of one load case."""

    utilisation: float
    """The loads ÷ the greatest multiple of them that passes the check of bending."""
    shear_utilisation: float
    section_utilisation: float
    objections: list[Objection]
    detailing: list[str]
    """A clause for each other rule of 9.5 that the column breaks."""
    steps: list[str]
    planes: tuple[PlaneCheck, ...]
    """That of h, and that across b."""


def check(case: Column, code: Code, variables: Variables | None = None) -> CodeCheck:
    """Of a row that has an n_ed_kn and a basis, as a study with these variables makes it."""
    built = as_built(case, variables or {})
    cautious, load = _design_member(case, code, built), 1000 * (case.demand_kn or math.nan)
    turns = [math.pi / case.bars * each for each in (0, 0.5, 1)] if case.bars else [0.0]
    every = [Bending(cautious._replace(cage_rad=t), nominal_curvature, is_code=True) for t in turns]
    utilisation, bending = max(((load / b.resistance_n(), b) for b in every), key=lambda x: x[0])
    worst = max(bending.placings(np.array([load])), key=lambda each: each.ratio[0])
    member = _design_member(case, code, built, link_mm=0.0)
    section, section_step = _section(case, member, built)
    shear, shear_steps = _shear(case, member, code)
    area, steel = member.section.area_mm2, bending.steel_n / member.fy_mpa
    least = max(0.1 * 1000 * (case.n_ed_kn or 0.0) / member.fy_mpa, LEAST_STEEL * area)
    limits = f"{least:.0f} to {MOST_STEEL * area:.0f} mm²"
    steps = [
        f"f_cd = {code.alpha_cc:g} × {member.fck_mpa:.3g}/{code.gamma_c:g} = {member.fc_mpa:.1f} "
        f"MPa, f_yd = {member.fy_mpa:.0f} MPa and φ_ef = {member.phi_ef:g}. N_Ed = "
        f"{case.n_ed_kn:.5g} kN, and N_Rd = {(bending.concrete_n + bending.steel_n) / 1e3:.0f} kN.",
        section_step,
        *_bending_steps(worst, member.is_pulled),
        f"The check holds up to {1 / utilisation:.2f} times all the loads, so the utilisation is "
        f"{utilisation:.2f}.",
        *shear_steps,
        f"A_s = {steel:.0f} mm², and 9.5.2 allows {limits}.",
    ]
    fails = shear > 1 or (section > 1 and code.binds_section)
    objections = [] if fails else list(_if_the_table_is_silent(case, cautious, code, built))
    if (share := max(least / steel, steel / (MOST_STEEL * area))) > 1:
        reason = "its steel is outside the least and most of Eurocode 2, 9.5.2"
        objections.append(Objection("steel", reason, share))
    planes = tuple(_plane_check(case, bending, worst, across) for across in (False, True))
    return CodeCheck(utilisation, shear, section, objections, list(_detailing(case)), steps, planes)


def binding_utilisation(case: Column, code: Code, variables: Variables) -> float:
    """The highest of the checks that bind, without the work of the others."""
    built = as_built(case, variables)
    member = _design_member(case, code, built, link_mm=0.0)
    return _binding(case, member, code, built)


def _binding(case: Column, member: Member, code: Code, built: AsBuilt) -> float:
    section = _section(case, member, built)[0] if code.binds_section else 0.0
    return max(section, _shear(case, member, code)[0])


def _plane_check(case: Column, bending: Bending, placing: Placing, across: bool) -> PlaneCheck:
    axis, (forces, moments, *_) = placing.axes[across], bending.diagrams[across]
    diagram = moments[0, ::DIAGRAM_STRIDE] / 1e6, forces[0, ::DIAGRAM_STRIDE] / 1e3
    arms = max(map(abs, case.ends_mm(across=across))), max(axis.acting_mm[0], axis.least_mm)
    return PlaneCheck(diagram, *(float(axis.force[0] * arm / 1e6) for arm in arms))


def _if_the_table_is_silent(
    case: Column, cautious: Member, code: Code, built: AsBuilt
) -> Iterator[Objection]:
    """Where a check that binds would fail with a cautious value for an end moment or the links."""
    has_no_links = case.basis and case.basis.link_mm
    if has_no_links and (used := _binding(case, cautious, code, built)) > 1:
        reason = "it has no tie_dia_mm, and may fail Eurocode 2's checks with links in its cover"
        yield Objection("links", reason, used)
    other_ends = dict[str, float]()
    for across, (top, bottom) in ENDS.items():
        if case.lacks_an_end(across=across):
            own = case.ends_mm(across=across)[0]
            other_ends |= {top: 0.0 if case.support == "cantilever" else -own, bottom: own}
    if not other_ends:
        return
    if (used := _binding(case.model_copy(update=other_ends), cautious, code, built)) > 1:
        reason = "it has only one end's moment, and may fail with the opposite one at the other"
        yield Objection("end moment", reason, used)
    is_either_way = any(case.lacks_an_end(across=a) and built.lopsided[a] for a in (False, True))
    if is_either_way and case.support != "cantilever":
        reason = "a moment's sign counts for it, and it has only one end's moment"
        yield Objection("end moment", reason)


def _design_member(case: Column, code: Code, built: AsBuilt, **basis: float) -> Member:
    """The column as built, with design strengths, in both planes, and with a changed `basis`."""
    assert case.basis
    fck, fyd = built.fck_mpa, built.fyk_mpa / code.gamma_s
    values = built.means | {"fc_mpa": code.alpha_cc * fck / code.gamma_c, "fy_mpa": fyd}
    values["es_mpa"] = min(values.get("es_mpa", ES_MPA), ES_MPA)
    both = case.basis.model_copy(update={"planes": "both", **basis})
    (member,) = case.model_copy(update={"basis": both}).realised([*values], [[*values.values()]])
    ties = case.fyt_mpa / STEEL_MEAN_RATIO / code.gamma_s if case.fyt_mpa else fyd
    return member._replace(fck_mpa=fck, fyt_mpa=ties)


def _section(case: Column, member: Member, built: AsBuilt) -> tuple[float, str]:
    """The utilisation of the worse end's section by 6.1, and its step."""
    moved, load = built.means, 1000 * (case.demand_kn or 0.0)
    offset, offset_b = moved.get("e_mm", case.e_mm) - case.e_mm, moved.get("offset_b_mm", 0.0)
    ends = [
        End(1000 * (case.n_ed_kn or 0.0), load * (e + offset), load * (e_b + offset_b))
        for e, e_b in zip(case.ends_mm(across=False), case.ends_mm(across=True), strict=True)
    ]
    used, end = check_section(member, ends)
    moments = f"{end.moment_nmm / 1e6:.1f} kN m in the plane of h"
    moments += f" and {end.moment_b_nmm / 1e6:.1f} kN m across b"
    if member.bars:
        moments = f"{math.hypot(*end[1:]) / 1e6:.1f} kN m, and its cage turned the worst way"
    least = " That is with the least eccentricity of 6.1(4)." * (end not in ends)
    return used, (
        f"The section (6.1) has N_Ed with {moments}.{least} It carries {1 / used:.2f} times "
        f"those, so its utilisation is {used:.2f}."
    )


def _bending_steps(worst: Placing, is_pulled: bool) -> Iterator[str]:
    for across, axis in enumerate(worst.axes):
        if axis.acting_mm[0] or axis.least_mm:
            yield f"{PLANES[bool(across)]}: {_axis_steps(axis, is_pulled)}"
    if worst.together[0]:
        terms = " + ".join(f"{min(each.ratio[0], 99):.2f}ᵃ" for each in worst.axes)
        total, exponent = min(worst.together[0], 99), worst.exponent[0]
        yield f"Both axes (5.39): {terms} = {total:.2f}, with a = {exponent:.2f}."
    elif all(each.acting_mm[0] for each in worst.axes):
        yield "The planes may be checked apart (5.38)."


def _axis_steps(axis: Axis, is_pulled: bool) -> str:
    arm, resisting = max(axis.acting_mm[0], axis.least_mm), axis.resisting_nmm[0] / 1e6
    moments = f"M_Ed = {axis.force[0] * arm / 1e6:.1f} kN m, against M_Rd = {resisting:.1f} kN m."
    if is_pulled:
        return moments
    least = " (the least, by 6.1)" * bool(axis.least_mm > axis.acting_mm[0])
    return (
        f"λ = {axis.slenderness:.1f} and λ_lim = {axis.limit[0]:.1f} (5.13N). "
        f"e_i = {axis.imperfection_mm:.1f} mm (5.2), e_0e = {axis.equivalent_mm:.1f} mm (5.32) and "
        f"e_2 = {axis.second_order_mm[0]:.1f} mm (5.33), so e = {arm:.1f} mm{least}. {moments}"
    )


def _shear(case: Column, member: Member, code: Code) -> tuple[float, list[str]]:
    """The utilisation in shear, which is the root of the two planes' squares, and its steps."""
    shares, steps = [], []
    length_mm = case.length_mm * member.length_mm / case.plane(across=False).l0_mm
    for across, plane in ((False, member.in_plane()), (True, member.turned().in_plane())):
        if not (acting := _shear_force(case, across=across) * case.length_mm / length_mm):
            continue
        found = shear_resistance(plane, 1000 * (case.n_ed_kn or 0.0), code.gamma_c)
        shares.append(acting / found.most if found.most else math.inf)
        links = f" or {found.links / 1000:.0f} kN with links at cot θ = {found.cot_theta:.2f}"
        links += " (6.2.3)."
        if not found.links:
            wide = f". Its links are over {WIDEST_LINKS:g} d apart, and do not count (9.2.2)."
            links = wide if case.tie_spacing_mm else ". No links are given."
        steps.append(
            f"{PLANES[across]}: V_Ed = {acting / 1000:.0f} kN, against "
            f"{found.concrete / 1000:.0f} kN without links (6.2.2){links}"
        )
    return math.hypot(*shares), steps or ["The end moments are equal, so there is no shear."]


def _shear_force(case: Column, *, across: bool) -> float:
    """The difference of the end moments over the length, in N."""
    top, bottom = case.ends_mm(across=across)
    typed_top = case.m_b_top_knm if across else case.m_top_knm
    if case.support == "cantilever" and case.lacks_an_end(across=across) and typed_top is None:
        # A moment that is given at the base alone may all come from a force at the tip.
        top = 0.0
    return 1000 * (case.demand_kn or 0.0) * abs(top - bottom) / case.length_mm


def _detailing(case: Column) -> Iterator[str]:
    if case.bar_dia_mm < 8:
        yield "its bars are thinner than 8 mm"
    if case.tie_dia_mm and case.tie_dia_mm < max(6, case.bar_dia_mm / 4):
        yield "its links are thinner than 6 mm or a quarter of a bar"
    if (case.tie_spacing_mm or 0) > min(20 * case.bar_dia_mm, case.b_mm, case.h_mm, 400):
        yield "its links are further apart than 20 bars, its smaller side or 400 mm"
