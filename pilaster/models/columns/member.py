"""What a model is given: one column with every random variable realised."""

import math
from operator import attrgetter
from typing import Literal, NamedTuple

from pilaster.models.columns.sections.circular import CircularSection
from pilaster.models.columns.sections.rectangular import RectangularSection
from pilaster.models.columns.sections.section import Section

Tension = Literal["none", "brittle", "softening", "plastic"]
Formulation = Literal["tuned", "published", "displacement", "model-column"]
_SECTION_FIELDS = attrgetter("b_mm", "h_mm", *RectangularSection._fields[2:])


def buckling_length(support: str, length_mm: float) -> float:
    """The length of the pinned column that buckles as one of this support and length does."""
    return length_mm * (2 if support == "cantilever" else 1)


def body_length(support: str, length_mm: float, end_block_mm: float) -> float:
    """The length between a column's end blocks. A cantilever has one, at its tip."""
    return length_mm - end_block_mm * (1 if support == "cantilever" else 2)


class Member(NamedTuple):
    """A realised column, in mm, MPa and kN. The fields mean what they do in a column table."""

    support: str
    length_mm: float
    end_block_mm: float
    mid_block_mm: float
    b_mm: float
    h_mm: float
    bar_axis_mm: float
    bar_dia_mm: float
    bars_b: int
    bars_h: int
    tie_dia_mm: float | None
    tie_spacing_mm: float | None
    tie_legs: float
    fyt_mpa: float
    fc_mpa: float
    fy_mpa: float
    fu_mpa: float
    es_mpa: float
    eps_u: float
    e_mm: float
    e_bottom_mm: float
    axial_load_kn: float | None
    phi_ef: float
    fck_mpa: float
    """Of the column's class of concrete, whatever the sample's strength."""
    # The rest are None unless the study draws them. Face 1 is on the side of a positive e_mm.
    ec_mpa: float | None = None
    fct_mpa: float | None = None
    gf_n_per_m: float | None = None
    as1_mm2: float | None = None
    as2_mm2: float | None = None
    axis1_mm: float | None = None
    axis2_mm: float | None = None
    shift_mm: float | None = None
    """From mid-depth towards face 1, to the line from which the eccentricities are measured."""
    bars: int | None = None
    """Of a circular section, whose diameter is both b_mm and h_mm."""
    bow_mm: float = 0.0
    """At mid-height of the buckling length. A positive one adds to a positive eccentricity."""
    length_b_mm: float | None = None
    """The buckling length across b, of a pinned column that bends both ways."""
    e_b_mm: float = 0.0
    e_b_bottom_mm: float = 0.0
    bow_b_mm: float = 0.0
    is_pulled: bool = False
    """Whether the load is a tension. Only the end sections then count."""
    is_cracked: bool = False
    """Whether the concrete carries no tension, whatever the model's law."""
    is_crept: bool = False
    """Whether it is known to be no weaker before its concrete has crept."""
    cage_rad: float = 0.0
    """From a circle's most compressed fibre to its first bar."""

    @property
    def is_spatial(self) -> bool:
        """Whether an analysis in the plane of h is not enough."""
        return self.length_b_mm is not None

    @property
    def section(self) -> Section:
        """The shape and the bars. An analysis asks this, and not the fields that describe them."""
        if self.bars is None:
            return RectangularSection._make(_SECTION_FIELDS(self))
        angle = 0.0
        if self.is_spatial:
            ends = (self.e_b_mm, self.e_mm), (self.e_b_bottom_mm, self.e_bottom_mm)
            angle = math.atan2(*max(ends, key=lambda end: math.hypot(*end)))
        ring = self.bar_axis_mm, self.bar_dia_mm, self.bars
        return CircularSection(self.h_mm, *ring, self.tie_dia_mm, angle + self.cage_rad)

    @property
    def axes_mm(self) -> tuple[float, float]:
        """From each face to its bars' centres."""
        return self.axis1_mm or self.bar_axis_mm, self.axis2_mm or self.bar_axis_mm

    @property
    def has_equal_faces(self) -> bool:
        """Whether both faces have the same bars at the same distance."""
        return (self.as1_mm2, self.axis1_mm) == (self.as2_mm2, self.axis2_mm)

    @property
    def yield_strain(self) -> float:
        """The strain at which the bars yield."""
        return self.fy_mpa / self.es_mpa

    @property
    def lateral_lever_mm(self) -> float:
        """The first-order moment in the critical section for each unit of lateral load."""
        is_pinned = self.support == "pinned"
        return (self.length_mm - self.mid_block_mm) / 4 if is_pinned else self.length_mm

    def mirrored(self) -> "Member":
        """The same column, seen from its other side."""
        return self._replace(
            e_mm=-self.e_mm,
            e_bottom_mm=-self.e_bottom_mm,
            as1_mm2=self.as2_mm2,
            as2_mm2=self.as1_mm2,
            axis1_mm=self.axis2_mm,
            axis2_mm=self.axis1_mm,
            shift_mm=self.shift_mm and -self.shift_mm,
            bow_mm=-self.bow_mm,
        )

    def turned(self) -> "Member":
        """The same column with b and h exchanged.

        Of bars that differ by face, only the corner ones keep their own areas.
        """
        side = None
        if self.as1_mm2 or self.as2_mm2:
            points = self.section.bar_points
            side = sum(area for _, z, area in points if z == points[0][1])
        turned = self._replace(b_mm=self.h_mm, h_mm=self.b_mm, bars_b=self.bars_h)._replace(
            bars_h=self.bars_b, as1_mm2=side, as2_mm2=side, axis1_mm=None, axis2_mm=None
        )
        if self.length_b_mm is None:
            return turned
        return turned._replace(
            length_mm=self.length_b_mm,
            length_b_mm=self.length_mm,
            e_mm=self.e_b_mm,
            e_b_mm=self.e_mm,
            e_bottom_mm=self.e_b_bottom_mm,
            e_b_bottom_mm=self.e_bottom_mm,
            bow_mm=self.bow_b_mm,
            bow_b_mm=self.bow_mm,
        )

    def in_plane(self) -> "Member":
        """The same column, held in the plane of h."""
        return self._replace(length_b_mm=None, e_b_mm=0.0, e_b_bottom_mm=0.0, bow_b_mm=0.0)

    @property
    def buckling_length_mm(self) -> float:
        """The buckling length, stiff blocks included."""
        return buckling_length(self.support, self.length_mm)


class Options(NamedTuple):
    """The choices of a study's [model] that a result depends on."""

    tension: Tension = "none"
    softening_strain: float = 0.00324
    formulation: Formulation = "tuned"
    function: str = ""
    """A user's own, as file:name without the folder, so that a project can be moved."""
    function_sha256: str = ""
    name: str = "papers"
    function_place: str = ""
    """The function's folder from the study's: like files in two folders may import unlike code."""
