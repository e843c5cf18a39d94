"""A column as its table describes it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from pilaster.study.bars import ConcreteStrength, Diameter, Rectangle, SteelStrength
from pilaster.tasks.member import Member

FU_OVER_FY = 1.15
LOADS = {"gk_kn", "qk_kn"}
"""No model is told them, so they can change without any new analysis."""
VALIDATED_SLENDERNESS = (10, 275)
VALIDATED_FC_MPA = (15, 110)


class Column(Rectangle):
    """One row of a column table. Strengths are mean values, and the geometry is nominal."""

    id: str = Field(min_length=1)
    source: str = ""
    support: Literal["pinned", "cantilever"] = "pinned"
    length_mm: float = Field(ge=100, le=500_000)
    end_block_mm: float = Field(default=0.0, ge=0)
    mid_block_mm: float = Field(default=0.0, ge=0)
    tie_dia_mm: Diameter | None = None
    tie_spacing_mm: float | None = Field(default=None, ge=5)
    tie_legs: float = Field(default=2.0, ge=2, le=200)
    fyt_mpa: SteelStrength | None = None
    fc_mpa: ConcreteStrength
    fy_mpa: SteelStrength
    fu_mpa: SteelStrength | None = None
    e_mm: float
    e_bottom_mm: float | None = None
    axial_load_kn: float | None = Field(default=None, gt=0)
    r_exp_kn: float | None = Field(default=None, gt=0)
    phi_ef: float = Field(default=0.0, ge=0, le=10)
    gk_kn: float | None = Field(default=None, ge=0)
    qk_kn: float | None = Field(default=None, ge=0)

    @property
    def loads_kn(self) -> tuple[float, float] | None:
        """The characteristic permanent and variable loads, if there are any."""
        return (self.gk_kn or 0.0, self.qk_kn or 0.0) if self.gk_kn or self.qk_kn else None

    @property
    def body_mm(self) -> float:
        """The length between the end blocks. A cantilever has one, at its tip."""
        return self.length_mm - self.end_block_mm * (1 if self.support == "cantilever" else 2)

    @property
    def slenderness(self) -> float:
        return self.body_mm * (2 if self.support == "cantilever" else 1) * math.sqrt(12) / self.h_mm

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if flaw := self._flaw_of_section() or self._flaw_of_member():
            raise ValueError(flaw)
        return self

    def _flaw_of_section(self) -> str:
        if flaw := next(self.flaws_of_the_bars(), ""):
            return flaw
        if (self.tie_dia_mm is None) != (self.tie_spacing_mm is None):
            return "only one of tie_dia_mm and tie_spacing_mm is given. Give both, or neither."
        if self.tie_spacing_mm is not None and self.tie_spacing_mm < (self.tie_dia_mm or 0):
            return "tie_spacing_mm is less than tie_dia_mm. Give the spacing along the column."
        if self.fu_mpa is not None and self.fu_mpa < self.fy_mpa:
            return (
                f"fu_mpa is {self.fu_mpa:g}, below the fy_mpa of {self.fy_mpa:g}. "
                "Give the tensile strength, or leave it empty."
            )
        return ""

    def _flaw_of_member(self) -> str:
        if self.body_mm <= self.mid_block_mm:
            return (
                f"end_block_mm and mid_block_mm fill all of a length_mm of {self.length_mm:g}. "
                "The blocks lie within that length."
            )
        if self.support == "cantilever":
            if self.mid_block_mm:
                return "a cantilever has no mid_block_mm. Measure length_mm from the base's face."
            if self.e_bottom_mm not in (None, self.e_mm):
                return "a cantilever has one eccentricity, at its tip. Leave e_bottom_mm empty."
        return ""

    def realised(self, names: Sequence[str], samples: Iterable[Sequence[float]]) -> list[Member]:
        """This column once for each sample, which has a value for each of these variables."""
        fields: dict[str, Any] = {name: getattr(self, name, None) for name in Member._fields}
        # EN 1992-1-1's fcm − 8 MPa, which would vanish for the weakest concrete.
        fields["fck_mpa"] = max(self.fc_mpa - 8, self.fc_mpa / 2)
        # One random error moves the load at both ends.
        skew = 0.0 if self.e_bottom_mm is None else self.e_bottom_mm - self.e_mm
        members = []
        for sample in samples:
            fields.update(zip(names, sample, strict=True))
            fields["fyt_mpa"] = self.fyt_mpa or fields["fy_mpa"]
            fields["e_bottom_mm"] = fields["e_mm"] + skew
            members.append(Member._make(fields.values()))
        return members

    def cautions(self) -> list[str]:
        """The ways in which this column lies outside what the model was checked on."""
        return [
            f"{name} is {value:.0f}, outside the {low} to {high} on which the model was checked"
            for name, value, (low, high) in (
                ("the slenderness", self.slenderness, VALIDATED_SLENDERNESS),
                ("fc_mpa", self.fc_mpa, VALIDATED_FC_MPA),
            )
            if not low <= value <= high
        ]
