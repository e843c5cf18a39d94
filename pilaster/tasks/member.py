"""What a model is given: one column with every random variable realised."""

import math
from typing import Literal, NamedTuple

Tension = Literal["none", "brittle", "softening", "plastic"]
Formulation = Literal["tuned", "published"]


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

    @property
    def bar_area_mm2(self) -> float:
        return math.pi * self.bar_dia_mm**2 / 4

    @property
    def core_inset_mm(self) -> float:
        """From a face to the ties' centre line, which bounds the core."""
        return max(self.bar_axis_mm - (self.bar_dia_mm + (self.tie_dia_mm or 0.0)) / 2, 0.0)

    @property
    def buckling_length_mm(self) -> float:
        return self.length_mm * (2 if self.support == "cantilever" else 1)


class Options(NamedTuple):
    """The choices of a study's [model] that a result depends on."""

    tension: Tension = "none"
    softening_strain: float = 0.00324
    formulation: Formulation = "tuned"
    function: str = ""
    """A user's own, as file:name without the folder, so that a project can be moved."""
    function_sha256: str = ""
