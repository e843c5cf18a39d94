"""The fields of a table that say how a column is held and loaded, and their checks."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from pilaster.files.record import Check, Record, YesOrNo
from pilaster.files.settings import Settings
from pilaster.models.columns.restraints import Plane, Restraints

MOMENTS = {
    "m_top_knm": "e_mm",
    "m_bottom_knm": "e_bottom_mm",
    "m_b_top_knm": "e_b_mm",
    "m_b_bottom_knm": "e_b_bottom_mm",
}
"""With the eccentricity that each stands for."""
LONGEST_LEVER = 1000.0
"""In depths of the section. Further out, the axial load is too small to count."""
RESTRAINTS = ("sway", "sway_b", "k_top", "k_bottom", "k_b_top", "k_b_bottom", "l0_mm", "l0_b_mm")
CREEP_DATA = ("humidity_pct", "load_age_days", "lasting_share")

Length = Annotated[float, Field(ge=100, le=500_000)]
Flexibility = Annotated[float, Field(ge=0, le=1e9)]
Moment = Annotated[float, Field(ge=-1e7, le=1e7)]


class Basis(Settings):
    """What the analyses of one load case assume, where the table leaves a choice."""

    column: str
    """The column's id in the table."""
    planes: Literal["h", "b", "both"] = "h"
    sways: bool = False
    """In the planes for which the table does not say."""
    sway_length: float = 1.0
    """l0 ÷ its length, in a plane in which it sways with no k and no l0."""
    phi_ef: float = 0.0
    age: Literal["either", "crept", "fresh"] = "either"
    """Whether it is weaker after creep or before. With "either", each sample is analysed twice."""
    link_mm: float = 0.0
    """How much deeper the bars lie, for links that a table with a cover does not give."""
    is_cracked: bool = False
    is_reversed: bool = False
    """Whether its less eccentric end stands for it in sway, as that may bend it a weaker way."""
    is_reversed_b: bool = False
    is_turned: bool = False
    """Whether a round cage has a gap between two bars, and no bar, where it is most compressed."""
    is_lenient: bool = False
    """Whether it has the best of whatever the table leaves open, and not the worst."""


class MemberFields(Record):
    """A column's length, restraints, loads and creep."""

    IN_PLACE_OF: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **{e: (moment,) for moment, e in MOMENTS.items()},
        "e_mm": tuple(MOMENTS),
    }

    case: str | None = None
    support: Literal["pinned", "cantilever"] = "pinned"
    length_mm: Length
    end_block_mm: float = Field(default=0.0, ge=0)
    mid_block_mm: float = Field(default=0.0, ge=0)
    sway: YesOrNo = None
    sway_b: YesOrNo = None
    held_b: YesOrNo = None
    k_top: Flexibility | None = None
    k_bottom: Flexibility | None = None
    k_b_top: Flexibility | None = None
    k_b_bottom: Flexibility | None = None
    l0_mm: Length | None = None
    l0_b_mm: Length | None = None
    n_ed_kn: float | None = Field(default=None, ge=-1e9, le=1e9)
    e_mm: float
    e_bottom_mm: float | None = None
    e_b_mm: float | None = None
    e_b_bottom_mm: float | None = None
    m_top_knm: Moment | None = None
    m_bottom_knm: Moment | None = None
    m_b_top_knm: Moment | None = None
    m_b_bottom_knm: Moment | None = None
    axial_load_kn: float | None = Field(default=None, gt=0)
    phi_ef: float = Field(default=0.0, ge=0, le=10)
    humidity_pct: float | None = Field(default=None, ge=20, le=100)
    load_age_days: float | None = Field(default=None, ge=1, le=100_000)
    lasting_share: float | None = Field(default=None, ge=0, le=1)
    basis: Basis | None = None
    """Internal: of a load case that is checked as a member of a building."""

    @property
    def has_moments(self) -> bool:
        """Whether its eccentricities follow from moments."""
        return any(getattr(self, name) is not None for name in MOMENTS)

    @property
    def bends_across(self) -> bool:
        """Whether the table gives an eccentricity or a moment across b, even one of zero."""
        return self.e_b_mm is not None or self.e_b_bottom_mm is not None

    @property
    def is_restrained(self) -> bool:
        """Whether the table says more of its ends than `support` does."""
        return any(getattr(self, name) is not None for name in RESTRAINTS)

    @property
    def free_planes(self) -> tuple[bool, ...]:
        """Internal: those in which no wall holds it, as whether each is that across b."""
        return (False,) if self.held_b == "yes" else (False, True)

    def ends_mm(self, *, across: bool) -> tuple[float, float]:
        """The top's and the bottom's eccentricity. One that is empty is the same as the other."""
        top, bottom = (self.e_b_mm, self.e_b_bottom_mm) if across else (self.e_mm, self.e_bottom_mm)
        top = (bottom or 0.0) if top is None else top
        return top, top if bottom is None else bottom

    def restraints(self, *, across: bool) -> Restraints:
        """What the table says of the plane of h, or of that across b."""
        member = self.support, self.length_mm
        if not across:
            return Restraints(*member, self.sway, self.k_top, self.k_bottom, self.l0_mm)
        sway = self.sway_b or self.sway
        return Restraints(*member, sway, self.k_b_top, self.k_b_bottom, self.l0_b_mm)

    def plane(self, *, across: bool) -> Plane:
        """The pinned column that stands for it in the plane of h, or across b."""
        own, ends = self.restraints(across=across), self.ends_mm(across=across)
        if across and self.held_b == "yes":
            return Plane(vars(self)["b_mm"], *ends, False)
        known, basis = self.known_restraints(across=across), self.basis
        if (sways := known.sways) is None:
            sways = basis.sways if basis else known.k_bottom is not None
        l0_mm = own.buckling_length_mm(sways=sways)
        if sways or not known.l0_mm:
            # Restraints in one plane are no proof of any in the other.
            l0_mm = max(l0_mm, known.buckling_length_mm(sways=sways))
        if basis and sways and self._has_no_sway_length(across=across):
            l0_mm = max(l0_mm, basis.sway_length * self.length_mm)
        is_reversed = bool(basis and (basis.is_reversed_b if across else basis.is_reversed))
        return Plane.standing_for(l0_mm, *ends, sways=sways, is_reversed=is_reversed)

    def known_restraints(self, *, across: bool) -> Restraints:
        """Across b, those of the plane of h stand in where the table has none."""
        own = self.restraints(across=across)
        if not across or own.k_bottom is not None or own.l0_mm:
            return own
        other = self.restraints(across=False)._replace(sway=own.sway)
        return other._replace(l0_mm=None) if self.sway_b == "no" and other.sways else other

    def lacks_sway_length(self, *, across: bool) -> bool:
        """Whether it sways in this plane, and the table does not say over what length."""
        return self.plane(across=across).sways and self._has_no_sway_length(across=across)

    def _has_no_sway_length(self, *, across: bool) -> bool:
        """The restraints of a plane that is braced say nothing of another that sways."""
        own, main = self.restraints(across=across), self.restraints(across=False)
        return own.has_no_length and (main.has_no_length or main.sways is False)

    def lacks_an_end(self, *, across: bool) -> bool:
        """Whether the table has this plane's moment at one end only."""
        return [getattr(self, name) for name in MOMENTS][2 * across :][:2].count(None) == 1

    @classmethod
    def _completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        derived = eccentricities(values)
        return values | {name: value for name, value in derived.items() if values.get(name) is None}

    def _checks(self) -> list[Check]:
        return [self._check_loads, self._check_restraints, self._check_extras]

    def _check_loads(self) -> Iterator[str]:
        if self.has_moments and self.n_ed_kn is None:
            yield "it has a moment, but no n_ed_kn. Give the axial load, or 0 if there is none."
        elif self.has_moments:
            derived = eccentricities(vars(self))
            if twice := [e for e in MOMENTS.values() if getattr(self, e) != derived.get(e)]:
                yield f"{twice[0]} stands beside a moment. Give eccentricities or moments."
        if self.n_ed_kn == 0 and not any(getattr(self, name) for name in MOMENTS):
            yield "n_ed_kn is 0. Give a load or a moment, or leave it empty."
        if self.n_ed_kn is not None and self.axial_load_kn:
            yield (
                "axial_load_kn makes the resistance a lateral load, which n_ed_kn cannot be held "
                "against. Leave one of them empty."
            )
        is_unequal = any(len(set(self.ends_mm(across=each))) > 1 for each in (False, True))
        if self.support == "cantilever" and is_unequal and not self.has_moments:
            name = "e_bottom_mm" if self.e_b_bottom_mm is None else "e_b_bottom_mm"
            yield f"a cantilever has one eccentricity, at its tip. Leave {name} empty."

    def _check_restraints(self) -> Iterator[str]:
        for across, b in ((False, ""), (True, "_b")):
            own = self.restraints(across=across)
            is_free = self.support == "cantilever" and own.sways
            if is_free and own.k_top is not None:
                yield f"a cantilever's tip is free. Leave k{b}_top empty."
            elif not is_free and (own.k_top is None) != (own.k_bottom is None):
                yield f"only one of k{b}_top and k{b}_bottom is given. Give both: 1000 for a pin."
            elif own.l0_mm and own.k_bottom is not None:
                yield f"l0{b}_mm stands beside k{b}_bottom. Give one or the other."
            elif own.sways and own.l0_mm and own.l0_mm < self.length_mm:
                yield f"l0{b}_mm is less than length_mm, as no sway column's is. Check both."
        if self.support == "cantilever" and self.sway == "no":
            yield "a cantilever sways. Leave sway empty, or make support pinned."
        if self.held_b == "yes" and self.sway_b == "yes":
            yield "held_b and sway_b are both yes. A column that is held across b cannot sway so."

    def _check_extras(self) -> Iterator[str]:
        given = [name for name in CREEP_DATA if getattr(self, name) is not None]
        if given and (absent := [name for name in CREEP_DATA if name not in given]):
            yield f"{given[0]} needs {' and '.join(absent)} too, to give a creep ratio."
        for name in ("axial_load_kn", "end_block_mm", "mid_block_mm"):
            if getattr(self, name) and (self.is_restrained or self.bends_across):
                yield f"{name} is for a plain column in one plane, with no sway, k, l0 or e_b_mm."


def reference_load_kn(values: Mapping[str, Any]) -> float:
    """The signed axial load by which a row's resistance is measured.

    That is n_ed_kn, unless it is next to nothing beside the moments. A slight tension then stands
    for it, which errs on the safe side.
    """
    load: float = values["n_ed_kn"]
    moment = max(abs(values.get(name) or 0.0) for name in MOMENTS)
    least: float = 1000 * moment / (LONGEST_LEVER * math.sqrt(values["b_mm"] * values["h_mm"]))
    return load if abs(load) > least else -least


def eccentricities(values: Mapping[str, Any]) -> dict[str, float]:
    """Those in mm that a row's moments stand for. Empty if it has none, or they cannot be told."""
    moments = {e: values[name] for name, e in MOMENTS.items() if values.get(name) is not None}
    if not moments:
        return {}
    try:
        load = abs(reference_load_kn(values))
        found = {name: 1000 * moment / load for name, moment in moments.items()}
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        # The field that is at fault gets its own message.
        return {"e_mm": 0.0}
    return {"e_mm": found.get("e_bottom_mm", 0.0)} | found
