"""A rectangular section with bars along its faces."""

import math
from itertools import product
from typing import NamedTuple

from pilaster.models.columns.sections.section import (
    Fibre,
    Patch,
    Strip,
    Web,
    bar_area,
    core_inset,
    gauss_points,
)
from pilaster.tasks.drawing import Drawing, Shape


class RectangularSection(NamedTuple):
    """A `Section`. The fields mean what they do in a Member."""

    width_mm: float
    depth_mm: float
    bar_axis_mm: float
    bar_dia_mm: float
    bars_b: int
    bars_h: int
    tie_dia_mm: float | None = None
    as1_mm2: float | None = None
    as2_mm2: float | None = None
    axis1_mm: float | None = None
    axis2_mm: float | None = None

    @property
    def area_mm2(self) -> float:
        """The gross area b h."""
        return self.width_mm * self.depth_mm

    @property
    def core_inset_mm(self) -> float:
        """From a face to the ties' centre line, which bounds the core."""
        return core_inset(self.bar_axis_mm, self.bar_dia_mm, self.tie_dia_mm)

    @property
    def bar_rows(self) -> list[tuple[float, float]]:
        """Each row's level above mid-depth and its area, from face 2 to face 1."""
        near, far = self.axis1_mm or self.bar_axis_mm, self.axis2_mm or self.bar_axis_mm
        middle, reach = (far - near) / 2, self.depth_mm / 2 - (near + far) / 2
        last, area = self.bars_h - 1, bar_area(self.bar_dia_mm)
        face = self.bars_b * area
        areas = [self.as2_mm2 or face, *[2 * area] * (last - 1), self.as1_mm2 or face]
        return [(middle + reach * (2 * row / last - 1), each) for row, each in enumerate(areas)]

    @property
    def bar_points(self) -> list[tuple[float, float, float]]:
        """Each bar's y, z and area."""
        points, reach = [], self.width_mm / 2 - self.bar_axis_mm
        for row, (level, area) in enumerate(self.bar_rows):
            bars = self.bars_b if row in (0, self.bars_h - 1) else 2
            points += [(level, reach * (2 * i / (bars - 1) - 1), area / bars) for i in range(bars)]
        return points

    @property
    def perimeter_mm(self) -> float:
        """2 (b + h)."""
        return 2 * (self.width_mm + self.depth_mm)

    @property
    def web(self) -> Web:
        """The whole width, down to the bars of face 2."""
        level, area = self.bar_rows[0]
        return Web(self.width_mm, self.depth_mm / 2 - level, area, 1.0)

    def reach(self, along_y: float, along_z: float) -> tuple[float, float]:
        """At a corner, and at a corner bar."""
        along_y, along_z = abs(along_y), abs(along_z)
        corner = (along_y * self.depth_mm + along_z * self.width_mm) / 2
        return corner, corner - (along_y + along_z) * self.bar_axis_mm

    def fibres(self, cells: int, *, has_core: bool) -> list[Fibre]:
        """Four Gauss points in each cell. The cover is thin, and has fewer layers of them."""
        inset, sides = self.core_inset_mm or self.bar_axis_mm, []
        for half in (self.depth_mm / 2, self.width_mm / 2):
            inner = gauss_points(inset - half, half - inset, cells)
            outer = gauss_points(half - inset, half, max(cells // 4, 1))
            sides.append(
                [(True, *point) for point in inner]
                + [(False, sign * place, size) for place, size in outer for sign in (-1, 1)]
            )
        return [
            (has_core and is_inner and is_within, y, z, height * width)
            for (is_inner, y, height), (is_within, z, width) in product(*sides)
        ]

    def slenderness(self, buckling_length_mm: float) -> float:
        """This length ÷ the radius of gyration h/√12."""
        return buckling_length_mm * math.sqrt(12) / self.depth_mm

    def inertia(self, modulus: float = 1.0) -> float:
        """I = b h³/12 in mm⁴, or with a modulus in MPa, EI in N mm²."""
        return modulus * self.area_mm2 * self.depth_mm**2 / 12

    def strips(self, *, has_core: bool = False, one_sided: bool = False) -> list[Strip]:
        """The whole section, or else the core, the cover beside it, and that at each face."""
        b, h = self.width_mm, self.depth_mm
        if not has_core:
            return [Strip(False, b, 0.0, h, 8)]
        inset = self.core_inset_mm
        core = Strip(True, b - 2 * inset, inset, h - inset, 5)
        cover = [
            Strip(False, 2 * inset, inset, h - inset, 3),
            Strip(False, b, 0.0, inset, 1.3),
            Strip(False, b, h - inset, h, 0.7 if one_sided else 1.3),
        ]
        return [core, *cover] if inset > 0 else [core]

    def patches(self, grid: int, *, has_core: bool) -> list[Patch]:
        """`grid` × `grid` fibres: the whole section, or else the core and the four covers."""
        y, z, inset = self.depth_mm / 2, self.width_mm / 2, self.core_inset_mm
        if not (has_core and inset > 0):
            return [(has_core, grid, grid, -y, -z, y, z)]
        most = grid // 2 - 1
        rows, cols = (min(max(round(grid * inset / (2 * half)), 1), most) for half in (y, z))
        yc, zc, core_rows = y - inset, z - inset, grid - 2 * rows
        return [
            (True, core_rows, grid - 2 * cols, -yc, -zc, yc, zc),
            (False, rows, grid, yc, -z, y, z),
            (False, rows, grid, -y, -z, -yc, z),
            (False, core_rows, cols, -yc, -z, yc, -zc),
            (False, core_rows, cols, -yc, zc, yc, z),
        ]

    def confinement(self, spacing_mm: float, legs: float, fyt_mpa: float) -> tuple[float, float]:
        """The equivalent uniform pressure in MPa, and the ties' ratio (Saatcioglu and Razvi 1992).

        On each side of the core, bc long, the ties at a spacing s give a mean pressure fl. A share
        k2 of it counts, which falls as the distance sl between the held bars grows. Lengths are in
        mm. The two sides are weighted by their lengths.
        """
        s, legs_area = spacing_mm, legs * math.pi * (self.tie_dia_mm or 0.0) ** 2 / 4
        sides = pressure = 0.0
        for side, bars in ((self.width_mm, self.bars_b), (self.depth_mm, self.bars_h)):
            bc = side - 2 * self.core_inset_mm
            # A leg holds the core only where it holds a bar.
            sl = (side - 2 * self.bar_axis_mm) / (min(legs, bars) - 1)
            fl = legs_area * fyt_mpa / (s * bc)
            k2 = min(0.26 * math.sqrt((bc / s) * (bc / sl) / fl), 1.0)
            pressure += k2 * fl * bc
            sides += bc
        return pressure / sides, 2 * legs_area / (s * sides)

    def drawing(self, e_mm: float) -> Drawing:
        """The outline, one tie and every bar, under a load of this eccentricity."""
        b, h, inset, dia = self.width_mm, self.depth_mm, self.core_inset_mm, self.bar_dia_mm
        shapes = [Shape("concrete", b, h)]
        if self.tie_dia_mm:
            shapes.append(Shape("tie", b - 2 * inset, h - 2 * inset, line_mm=self.tie_dia_mm))
        shapes += [Shape("bar", dia, dia, z, -y, is_round=True) for y, z, _ in self.bar_points]
        return Drawing(shapes, f"b = {b:g}", f"h = {h:g}", e_mm)
