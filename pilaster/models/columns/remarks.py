"""What a column's sheet says in words: what follows from its row, and what a reader must know."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from pilaster.models.columns.restraints import LEAST_K
from pilaster.models.columns.slips import STOCKY, slips
from pilaster.sampling.distributions import Marginal

if TYPE_CHECKING:
    from pilaster.models.columns.column import Column

PLANES = {False: "In the plane of h", True: "Across b"}
ANALYSED = {
    "h": "in the plane of h",
    "b": "across b",
    "both": "in three dimensions",
}


def conversions(column: Column, marginals: Mapping[str, Marginal]) -> Iterator[str]:
    """Sentences on the means, the bar axis and the ratios that follow from the table."""
    for label, symbol, characteristic, marginal in (
        (column.concrete, "c", column.fck_mpa, marginals["fc_mpa"]),
        (column.steel, "y", column.fyk_mpa, marginals["fy_mpa"]),
    ):
        if characteristic:
            yield (
                f"{label + ' has ' if label else ''}f_{symbol}k = {characteristic:g} MPa. The "
                f"mean f_{symbol}m is {marginal.mean:.1f} MPa, with a CoV of "
                f"{marginal.sd / marginal.mean:.3g} and a 5 % value of "
                f"{marginal.characteristic:.1f} MPa."
            )
    if column.cover_mm:
        yield (
            f"The bar axis is {column.bar_axis_mm:g} mm: a cover of {column.cover_mm:g}, a tie of "
            f"{column.tie_dia_mm or 0:g} and half a bar of {column.bar_dia_mm:g}."
        )
    share = f"{100 * column.reinforcement_ratio:.2f} %"
    yield f"λ = {column.slenderness:.0f}, and the bars are {share} of the section."
    if column.tie_steel:
        yield f"The links are of steel {column.tie_steel}, with a mean of {column.fyt_mpa:.0f} MPa."
    yield from _member_sentences(column)


def _held_load_cautions(column: Column) -> Iterator[str]:
    """What a reader must know of a column whose axial load is held."""
    if column.is_lateral:
        place = "the tip" if column.support == "cantilever" else "mid-height"
        yield (
            f"axial_load_kn is held at {column.axial_load_kn:g}, so the resistance is a lateral "
            f"load at {place}. For an axial resistance, give the load as n_ed_kn instead"
        )
        if column.loads_kn:
            yield "gk_kn and qk_kn are axial loads, and give no β against a lateral resistance"


def cautions(column: Column) -> list[str]:
    """A clause for each thing that a reader must know: of its meaning, slips and limits."""
    section = column.section
    eccentricity = 0.0 if column.is_pulled else max(map(abs, column.ends_mm(across=False)))
    found = [*_held_load_cautions(column), *slips(column), *_restraint_cautions(column)]
    if column.basis and column.basis.phi_ef != column.phi_ef:
        found.append(
            f"it has no creep ratio, so a cautious φ_ef of {column.basis.phi_ef:g} is taken. Give "
            "phi_ef, which is 0 if all of the load is brief"
        )
    if column.basis and column.basis.sways:
        found.append(
            "the table does not say whether it sways, so it is checked as a sway column with a "
            f"buckling length of {column.plane(across=False).l0_mm:.0f} mm. Give sway as yes or no"
        )
    found += [
        f"{name} is {value:.{digits}f}, outside the {low:g} to {high:g} on which the model was "
        "checked"
        for name, value, digits, low, high in (
            ("the slenderness", column.slenderness, 0, 10, 275),
            ("fc_mpa", column.fc_mpa, 0, 15, 110),
            ("fy_mpa", column.fy_mpa, 0, 240, 600),
            ("the steel's share in %", 100 * column.reinforcement_ratio, 2, 0.5, 5.5),
            ("e ÷ h", eccentricity / section.depth_mm, 1, 0, 2),
        )
        if not low <= value <= high
    ]
    if column.cover_mm and not column.tie_dia_mm:
        links = column.basis.link_mm if column.basis else 0.0
        reach = f"links of a cautious {links:g} mm" if links else "the main bars"
        found.append(f"there is no tie_dia_mm, so cover_mm is taken to reach {reach}")
    across = column.slenderness * section.depth_mm / section.width_mm
    is_settled = column.r_exp_kn or column.basis or column.bends_across or column.held_b == "yes"
    if section.width_mm < section.depth_mm and across > STOCKY and not is_settled:
        found.append(
            f"it is more slender across b_mm (λ {across:.0f}), and buckling that way is not "
            "checked. Unless it is braced, add a row with b and h exchanged"
        )
    return found


def _member_sentences(column: Column) -> Iterator[str]:
    """How a column is held, what creeps, and what its analyses assume."""
    if column.humidity_pct is not None:
        yield f"φ_ef = {column.phi_ef:g}, by Annex B of Eurocode 2 unless the table gives it."
    if column.is_pulled:
        yield (
            "The axial load is a tension, or next to none. So only the end sections count, with no "
            f"tension in the concrete, and R is what its {column.demand_kn:.4g} kN can grow to."
        )
    elif column.basis or column.is_restrained:
        for across in (False, True) if column.basis or column.bends_across else (False,):
            yield f"{PLANES[across]}, {_holding(column, across=across)}."
        if column.basis:
            cracked = ", with no tension in the concrete" * column.basis.is_cracked
            cracked += ", and under its lesser end moment" * column.basis.is_reversed
            cracked += ", and under its lesser one across b" * column.basis.is_reversed_b
            cracked += ", and with its cage turned by half a pitch" * column.basis.is_turned
            creep = f"φ_ef = {column.basis.phi_ef:g}"
            if column.basis.age == "fresh":
                creep = f"no creep, as {creep} would strengthen it"
            yield f"It is analysed {ANALYSED[column.planes]}, with {creep}{cracked}."


def _holding(column: Column, *, across: bool) -> str:
    if across and column.held_b == "yes":
        return "it is held along its length"
    plane, own = column.plane(across=across), column.restraints(across=across)
    how = "it sways" if plane.sways else "it is braced"
    if own.sways is None:
        how = f"it is taken {'to sway' if plane.sways else 'as braced'}"
    is_inherited = plane.sways and own.has_no_length and not column.lacks_sway_length(across=across)
    raised = any(k is not None and k < LEAST_K for k in (own.k_top, own.k_bottom))
    return (
        f"{how}: l_0 = {plane.l0_mm:.0f} mm, λ = {column.slenderness_in(across=across):.0f}"
        + f", with k at least {LEAST_K:g}" * raised
        + ", as its ends are taken to be held as in the plane of h" * is_inherited
    )


def _restraint_cautions(column: Column) -> Iterator[str]:
    """Of a buckling length that does not suit how the column is held, or that is missing."""
    planes = column.free_planes
    for across, name in zip(planes, ("l0_mm", "l0_b_mm"), strict=False):
        own = column.restraints(across=across)
        if own.is_too_short:
            yield (
                f"{name} is {own.l0_mm:g}, but no cantilever buckles over less than twice its "
                f"height, so {2 * column.length_mm:g} is taken. If its top is held in any way, "
                "make support pinned"
            )
        elif 2 * (own.l0_mm or column.length_mm) < column.length_mm:
            yield f"{name} is under half its length, as only a column's is that is held on the way"
        if own.is_braced_but_long:
            yield f"{name} is over its length, as no braced column's is, so it is taken to sway"
    for across in planes if column.basis and column.basis.sway_length > 1 else ():
        if column.restraints(across=across).sway and column.lacks_sway_length(across=across):
            yield (
                "it sways, but has no k and no l0, so it is checked with a cautious buckling "
                f"length of {column.plane(across=across).l0_mm:.0f} mm. Give k_top and k_bottom, "
                "or l0_mm" + ", across b too" * across
            )
            return
