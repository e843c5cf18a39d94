"""The pinned column that stands for a braced or a sway column, in one plane.

Clauses are those of EN 1992-1-1:2004.
"""

import math
from typing import NamedTuple

from pilaster.models.columns.member import buckling_length

LEAST_K = 0.1
"""No restraint is rigid (5.8.3.2)."""
CAUTIOUS_SWAY = 4.0
"""l0 ÷ the height of a sway column of which no more is known: one end pinned, and k = 1.5."""


class Restraints(NamedTuple):
    """What a table says of how a column is held in one plane. None is an empty cell."""

    support: str
    length_mm: float
    sway: str | None
    k_top: float | None
    k_bottom: float | None
    l0_mm: float | None

    @property
    def sways(self) -> bool | None:
        """Whether its top can move sideways, or None if the table leaves that open."""
        # No braced column buckles over more than its length, and no sway column over less.
        if self.l0_mm and self.l0_mm > self.length_mm:
            return True
        if self.sway:
            return self.sway == "yes"
        if self.support == "cantilever":
            return True
        return None if self.l0_mm in (None, self.length_mm) else False

    @property
    def has_no_length(self) -> bool:
        """Whether nothing says over what length it buckles if it sways."""
        return self.support == "pinned" and self.k_bottom is None and self.l0_mm is None

    @property
    def is_too_short(self) -> bool:
        """Whether it is a cantilever with an l0 under twice its height, as none can have."""
        is_free = self.support == "cantilever" and self.sways
        return bool(is_free and self.l0_mm and self.l0_mm < 2 * self.length_mm)

    @property
    def is_braced_but_long(self) -> bool:
        """Whether it is said to be braced, but has an l0 that only a sway column can have."""
        return self.sway == "no" and bool(self.sways)

    def buckling_length_mm(self, *, sways: bool) -> float:
        """l0, by Equations 5.15 and 5.16 where the ends have a relative flexibility k."""
        if self.l0_mm:
            return 2 * self.length_mm if sways and self.is_too_short else self.l0_mm
        if self.k_bottom is None:
            return buckling_length(self.support if sways else "pinned", self.length_mm)
        # The inverse is a stiffness, which is zero at a cantilever's tip.
        ends = [0.0 if k is None else 1 / max(k, LEAST_K) for k in (self.k_top, self.k_bottom)]
        if not sways:
            return self.length_mm / 2 * math.sqrt(math.prod(1 + 1 / (1 + 0.45 * c) for c in ends))
        by_each_end = math.prod(1 + 1 / (1 + c) for c in ends)
        return self.length_mm * max(math.sqrt(1 + 10 / sum(ends)), by_each_end)


class Plane(NamedTuple):
    """A pinned column of the buckling length, with the end eccentricities that act on it."""

    l0_mm: float
    e_mm: float
    e_bottom_mm: float
    sways: bool

    @classmethod
    def standing_for(
        cls, l0_mm: float, top: float, bottom: float, *, sways: bool, is_reversed: bool = False
    ) -> "Plane":
        """In sway the first- and second-order moments both peak at an end, and so they add.

        That end is the more eccentric one, or the other if it `is_reversed`.
        """
        if sways:
            top = bottom = top if (abs(top) >= abs(bottom)) != is_reversed else bottom
        return cls(l0_mm, top, bottom, sways)

    @property
    def side(self) -> float:
        """The sign of the imperfections that weaken it most."""
        return math.copysign(1.0, self.e_mm + self.e_bottom_mm or self.e_mm)

    def bow_mm(self, bow_mm: float, lean_rad: float) -> float:
        """The two as one bow. A lean θ moves the top of a sway column by θ l0/2 (5.2)."""
        return bow_mm + self.sways * lean_rad * self.l0_mm / 2
