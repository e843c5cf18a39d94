"""From a row of the table and the values of its variables, to the Member that is analysed."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pilaster.models.columns.member import Member, buckling_length
from pilaster.models.columns.restraints import Plane

if TYPE_CHECKING:
    from pilaster.models.columns.column import Column

PLAIN_FIELDS = Member._fields[: Member._fields.index("bow_mm")]


def realised(
    column: "Column", names: Sequence[str], samples: Iterable[Sequence[float]]
) -> list[Member]:
    """This column once for each sample, which has a value for each of these variables."""
    fields: dict[str, Any] = {name: getattr(column, name, None) for name in PLAIN_FIELDS}
    fields["fck_mpa"] = column.class_fck_mpa
    planes = column.plane(across=False), column.plane(across=True)
    is_plain = (
        not (column.basis or column.is_restrained or column.bends_across or column.has_moments)
        and (column.n_ed_kn or 0) >= 0
    )
    # One random error moves the load at both ends.
    skew = 0.0 if column.e_bottom_mm is None else column.e_bottom_mm - column.e_mm
    members = []
    for sample in samples:
        fields.update(zip(names, sample, strict=True))
        fields["fyt_mpa"] = column.fyt_mpa or fields["fy_mpa"]
        fields["e_bottom_mm"] = fields["e_mm"] + skew
        if column.bars:
            fields["b_mm"] = fields["h_mm"]
        member = Member(*[*fields.values()][: len(PLAIN_FIELDS)])
        if column.is_of_format_3:
            member = member._replace(is_crept=True)
        members.append(member if is_plain else _framed(column, member, planes, fields))
    return members


def _framed(
    column: "Column", member: Member, planes: tuple[Plane, Plane], drawn: dict[str, Any]
) -> Member:
    """The member as the pinned column that stands for it, in the planes that its row asks for."""
    (main, other), longer = planes, member.length_mm / column.length_mm
    offset, offset_b = member.e_mm - column.e_mm, drawn.get("offset_b_mm", 0.0)
    whole = member._replace(
        support="pinned",
        end_block_mm=0.0,
        mid_block_mm=0.0,
        length_mm=main.l0_mm * longer,
        e_mm=main.e_mm + offset,
        e_bottom_mm=main.e_bottom_mm + offset,
        bow_mm=main.bow_mm(drawn.get("bow_mm", 0.0), drawn.get("lean_rad", 0.0)),
        length_b_mm=other.l0_mm * longer,
        e_b_mm=other.e_mm + offset_b,
        e_b_bottom_mm=other.e_bottom_mm + offset_b,
        bow_b_mm=other.bow_mm(drawn.get("bow_b_mm", 0.0), drawn.get("lean_b_rad", 0.0)),
        phi_ef=column.basis.phi_ef if column.basis else column.phi_ef,
        is_pulled=column.is_pulled,
        is_cracked=column.is_pulled or bool(column.basis and column.basis.is_cracked),
    )
    if column.basis and column.basis.age != "either":
        whole = whole._replace(is_crept=True, phi_ef=whole.phi_ef * (column.basis.age == "crept"))
    if column.basis and column.basis.link_mm:
        axes = {name: getattr(whole, name) for name in ("bar_axis_mm", "axis1_mm", "axis2_mm")}
        whole = whole._replace(**{n: a and a + column.basis.link_mm for n, a in axes.items()})
    if column.bars and column.basis and column.basis.is_turned:
        whole = whole._replace(cage_rad=math.pi / column.bars)
    if column.planes == "both" or column.is_pulled:
        return whole
    plane, flat = (other, whole.turned()) if column.planes == "b" else (main, whole)
    if plane.l0_mm != buckling_length(column.support, column.length_mm):
        return flat.in_plane()
    return flat.in_plane()._replace(
        support=member.support,
        length_mm=member.length_mm,
        end_block_mm=member.end_block_mm,
        mid_block_mm=member.mid_block_mm,
    )
