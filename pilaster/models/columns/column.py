"""A column as its table describes it."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, ValidationError, ValidationInfo, field_validator

from pilaster.files.messages import explain
from pilaster.files.record import OWN, Check
from pilaster.files.sheet import field_name
from pilaster.files.spelling import NEAR, misspelt
from pilaster.models.columns import (
    creep,
    diagram,
    elevation,
    lookalikes,
    realisation,
    remarks,
    strength_classes,
)
from pilaster.models.columns import variables as scatter
from pilaster.models.columns.as_built import as_built
from pilaster.models.columns.class_means import class_means
from pilaster.models.columns.member import body_length, buckling_length
from pilaster.models.columns.member_fields import (
    CREEP_DATA,
    MOMENTS,
    RESTRAINTS,
    MemberFields,
    reference_load_kn,
)
from pilaster.models.columns.section_fields import (
    ConcreteStrength,
    Diameter,
    SectionFields,
    SteelStrength,
)
from pilaster.models.columns.variables import COLUMN_VARIABLES, USUAL_VARIABLES
from pilaster.sampling.variables import Variable, Variables
from pilaster.tasks.drawing import Drawing
from pilaster.tasks.row import Row

COST_OF_UNEQUAL_ENDS = 12.0
"""No symmetry then halves the column, and double curvature doubles its elements."""
COST_OF_BOTH_PLANES = 15.0
"""About how many analyses in a plane one in three dimensions takes."""


class Column(SectionFields, MemberFields, Row):
    """One row of a column table. Strengths are mean values, and the geometry is nominal.

    `concrete` or `fck_mpa` may stand in for `fc_mpa`, `steel` or `fyk_mpa` for `fy_mpa`, and
    `cover_mm` for `bar_axis_mm`. `diameter_mm` and `bars` make it circular, and moments beside
    `n_ed_kn` take the place of its eccentricities.
    """

    SUBKEY: ClassVar[str] = "case"
    UNHEADED: ClassVar[tuple[str, ...]] = (OWN, "basis", "is_of_format_3")
    IN_PLACE_OF: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **SectionFields.IN_PLACE_OF,
        **MemberFields.IN_PLACE_OF,
        "phi_ef": CREEP_DATA,
        "fyt_mpa": ("tie_steel",),
    }
    LENIENT: ClassVar[tuple[str, ...]] = (
        *("case", "diameter_mm", "bars", "held_b", "e_b_mm", "e_b_bottom_mm", "tie_steel"),
        *(*RESTRAINTS, *MOMENTS, *CREEP_DATA),
    )
    STAND_INS: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fc_mpa": ("concrete", "fck_mpa"),
        "fy_mpa": ("steel", "fyk_mpa"),
        "bar_axis_mm": ("cover_mm",),
    }
    SYNONYMS: ClassVar[Mapping[str, str]] = {"concrete_class": "concrete", "steel_class": "steel"}
    KIND: ClassVar[str] = "slender columns"
    VARIABLES: ClassVar[Variables] = dict.fromkeys(USUAL_VARIABLES, Variable())
    FURTHER_VARIABLES: ClassVar[tuple[str, ...]] = COLUMN_VARIABLES[len(USUAL_VARIABLES) :]
    ALWAYS_LISTED: ClassVar[tuple[str, ...]] = ("support", "length_mm")
    HAS_DIAGRAM: ClassVar[bool] = True

    cover_mm: float | None = Field(default=None, ge=1)
    tie_dia_mm: Diameter | None = None
    tie_spacing_mm: float | None = Field(default=None, ge=5)
    tie_legs: float = Field(default=2.0, ge=2, le=200)
    tie_steel: str | None = None
    fyt_mpa: SteelStrength | None = None
    concrete: str | None = None
    fck_mpa: ConcreteStrength | None = None
    fc_mpa: ConcreteStrength
    steel: str | None = None
    fyk_mpa: SteelStrength | None = None
    fy_mpa: SteelStrength
    fu_mpa: SteelStrength | None = None
    is_of_format_3: bool = Field(default=False, exclude=True)
    """Internal: whether its results began in such a store, and keep its creep and ductility."""

    @property
    def body_mm(self) -> float:
        """The length between the end blocks. A cantilever has one, at its tip."""
        return body_length(self.support, self.length_mm, self.end_block_mm)

    @property
    def slenderness(self) -> float:
        """The buckling length without the end blocks ÷ the radius of gyration.

        Of a column that is analysed in both planes, it is the greater.
        """
        if not (self.basis or self.is_restrained or self.bends_across):
            return self.section.slenderness(buckling_length(self.support, self.body_mm))
        planes = {"h": [False], "b": [True], "both": [False, True]}[self.planes]
        return max(self.slenderness_in(across=each) for each in planes)

    def slenderness_in(self, *, across: bool) -> float:
        """Internal: that in the plane of h, or across b."""
        length = self.plane(across=across).l0_mm * self.body_mm / self.length_mm
        return self.section.slenderness(length) * (self.h_mm / self.b_mm if across else 1.0)

    @property
    def planes(self) -> Literal["h", "b", "both"]:
        """Internal: those in which it is analysed."""
        if self.basis:
            return self.basis.planes
        return "both" if self.bends_across else "h"

    @property
    def table_id(self) -> str:
        """Internal: the id in the table, which a column's further load cases do not keep."""
        return self.basis.column if self.basis else self.id

    @property
    def relative_cost(self) -> float:
        """Internal: about how many plane analyses one of it takes."""
        if self.planes == "both":
            return COST_OF_BOTH_PLANES
        plane = self.plane(across=self.planes == "b")
        return 1.0 if plane.e_mm == plane.e_bottom_mm else COST_OF_UNEQUAL_ENDS

    @property
    def is_pulled(self) -> bool:
        """Internal: whether its design load is a tension, or next to nothing."""
        return self.n_ed_kn is not None and reference_load_kn(vars(self)) < 0

    @property
    def demand_kn(self) -> float | None:
        """Internal: the size of the axial load that stands for all of its design loads."""
        return None if self.n_ed_kn is None else abs(reference_load_kn(vars(self)))

    @property
    def class_fck_mpa(self) -> float:
        """Internal: the class's fck, or else the one that its mean stands for."""
        return self.fck_mpa or strength_classes.fck_of_mean(self.fc_mpa)

    @property
    def ductility(self) -> tuple[float, float]:
        """Internal: the bars' fu ÷ fy, and their strain at fu."""
        is_as_class_c = self.is_of_format_3 and (self.steel or "").endswith("B")
        return strength_classes.ductility(None if is_as_class_c else self.steel)

    @property
    def notional_size_mm(self) -> float:
        """Internal: twice the area ÷ the perimeter, on which creep depends."""
        return 2 * self.section.area_mm2 / self.section.perimeter_mm

    @property
    def is_lateral(self) -> bool:
        """Whether an axial load is held, so that the resistance is a lateral load."""
        return self.axial_load_kn is not None

    def given(self) -> dict[str, object]:
        """All that a model is told, by the table's names, and the slenderness."""
        unused = [name for name in (*self.LENIENT, "basis") if getattr(self, name) is None]
        fields = {name: value for name, value in super().given().items() if name not in unused}
        return fields | (self.own_fields or {}) | {"slenderness": self.slenderness}

    @classmethod
    def _hint(cls, heading: str) -> str:
        """A sentence on how to give what an unknown heading seems to hold, or ""."""
        if field_name(heading) == "rho_x_percent":
            return 'Panels, beams and walls need a study with name = "plane-stress" in [model].'
        others = [name for name in cls.LENIENT if name not in (*cls.UNHEADED, *cls.PAIRED)]
        if meant := misspelt(field_name(heading), others, NEAR):
            return f"Did you mean {meant}?"
        ways = lookalikes.WAYS_IN if cls.SUBKEY else lookalikes.WAYS_INTO_A_PLANE
        return super()._hint(heading) or ways.get(cls._bearing_on_verdict(heading), "")

    @classmethod
    def _field_for(cls, name: str, cell: str) -> str:
        if name in ("fc_mpa", "fck_mpa") and strength_classes.CONCRETE.fullmatch(cell):
            return "concrete"
        is_steel = name in ("fy_mpa", "fyk_mpa") and strength_classes.parse_fyk(cell)
        return "steel" if is_steel else name

    @classmethod
    def _completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        values = MemberFields._completed(SectionFields._completed(values))
        known = {name: value for name, value in values.items() if isinstance(value, int | float)}
        derived: dict[str, float] = {}
        for label, kind in strength_classes.KINDS.items():
            if value := known.get(kind.characteristic) or kind.parse(str(values.get(label))):
                derived[kind.characteristic] = value
                derived[kind.mean] = strength_classes.lognormal_mean(value, kind.cov)
        if value := strength_classes.parse_tie_fyk(str(values.get("tie_steel"))):
            derived["fyt_mpa"] = value * strength_classes.STEEL_MEAN_RATIO
        if "cover_mm" in known and "bar_dia_mm" in known:
            to_the_bars = known["cover_mm"] + known.get("tie_dia_mm", 0)
            derived["bar_axis_mm"] = to_the_bars + known["bar_dia_mm"] / 2
        values = values | {n: value for n, value in derived.items() if values.get(n) is None}
        if values.get("phi_ef") is None and any(values.get(n) is not None for n in CREEP_DATA):
            # The field that is at fault gets its own message.
            with contextlib.suppress(AttributeError, TypeError, ValueError, ZeroDivisionError):
                row = cls.model_construct(**values)
                values["phi_ef"] = row._creep_ratio(row.class_fck_mpa)
        return values

    def _creep_ratio(self, fck: float) -> float:
        """φ_ef from the humidity, the age and the lasting share (EN 1992-1-1:2004, 5.8.4)."""
        humidity, age, share = (getattr(self, name) for name in CREEP_DATA)
        final = creep.final_creep(fck, self.notional_size_mm, humidity, age)
        return float(round(min(max(share, 0), 1) * min(max(final, 0), 10), 3))

    @field_validator("concrete", "steel")
    @classmethod
    def _is_a_class(cls, given: str | None, info: ValidationInfo) -> str | None:
        kind = strength_classes.KINDS[str(info.field_name)]
        if given is not None and not kind.parse(given):
            raise ValueError(
                f'is "{given}". Give a class such as {kind.example}, or else {kind.characteristic}.'
            )
        return given and given.upper().replace(" ", "")

    @field_validator("tie_steel")
    @classmethod
    def _is_a_class_of_links(cls, given: str | None) -> str | None:
        if given is not None and not strength_classes.parse_tie_fyk(given):
            raise ValueError(f'is "{given}". Give a class such as B500A or S240, or fyk in MPa.')
        return given and given.upper().replace(" ", "")

    def _checks(self) -> list[Check]:
        own = self._check_ties, self._check_materials, self._check_blocks
        return [*SectionFields._checks(self), *own, *MemberFields._checks(self)]

    def _bar_position(self) -> tuple[str, str]:
        if self.cover_mm is None:
            return super()._bar_position()
        where = (
            f"cover_mm is {self.cover_mm:g}, so the bars' centres are {self.bar_axis_mm:g} mm in"
        )
        return where, "Give the nominal cover to the ties."

    def _check_ties(self) -> Iterator[str]:
        dia, spacing = self.tie_dia_mm, self.tie_spacing_mm
        # Under a cover, the ties' diameter alone has a use: it places the bars.
        if (dia is None) != (spacing is None) and not (dia and self.cover_mm):
            yield (
                "only one of tie_dia_mm and tie_spacing_mm is given. Give both, or neither. The "
                "diameter can stand alone only beside cover_mm."
            )
        elif dia and spacing and spacing < dia:
            yield "tie_spacing_mm is less than tie_dia_mm. Give the spacing along the column."

    def _check_materials(self) -> Iterator[str]:
        if self.concrete and strength_classes.parse_fck(self.concrete) != self.fck_mpa:
            yield f"concrete is {self.concrete}, but fck_mpa is {self.fck_mpa:g}. Give one of them."
        if self.steel and strength_classes.parse_fyk(self.steel) != self.fyk_mpa:
            yield f"steel is {self.steel}, but fyk_mpa is {self.fyk_mpa:g}. Give one of them."
        if self.tie_steel and self.fyt_mpa:
            fyk = strength_classes.parse_tie_fyk(self.tie_steel) or 0.0
            if not math.isclose(self.fyt_mpa, fyk * strength_classes.STEEL_MEAN_RATIO):
                yield f"tie_steel is {self.tie_steel}, but fyt_mpa is given too. Give one of them."
        if self.fu_mpa is not None and self.fu_mpa < self.fy_mpa:
            yield (
                f"fu_mpa is {self.fu_mpa:g}, below the fy_mpa of {self.fy_mpa:g}. "
                "Give the mean tensile strength, or leave it empty."
            )

    def _check_blocks(self) -> Iterator[str]:
        if self.support == "cantilever" and self.mid_block_mm:
            yield "a cantilever has no mid_block_mm. Measure length_mm from the base's face."
        if self.body_mm <= self.mid_block_mm:
            yield (
                f"end_block_mm and mid_block_mm fill all of a length_mm of {self.length_mm:g}. "
                "The blocks lie within that length."
            )

    realised = realisation.realised
    elevations = elevation.elevations
    conversions = remarks.conversions
    cautions = remarks.cautions
    implied_values = scatter.implied_values
    tolerance = scatter.tolerance
    make_buildable = scatter.make_buildable
    interaction_diagrams = diagram.interaction_diagrams
    peaks_in_diagram = diagram.peaks_in_diagram
    paths_in_diagram = diagram.paths_in_diagram

    def drawing(self) -> Drawing:
        """The nominal section, with the load where it is at the more eccentric end."""
        ends = zip(self.ends_mm(across=False), self.ends_mm(across=True), strict=True)
        e_mm, e_b_mm = max(ends, key=lambda end: math.hypot(*end))
        return self.section.drawing(e_mm)._replace(e_b_mm=e_b_mm)

    def characteristic_values(self) -> dict[str, float]:
        """The characteristic strengths that the table gives, by the names of their variables."""
        given = {"fc_mpa": self.fck_mpa, "fy_mpa": self.fyk_mpa}
        return {name: value for name, value in given.items() if value}

    def fitted_to(self, variables: Variables) -> Self:
        """The column with the mean strengths that its classes have under the study's scatter."""
        if self.bars and (faces := [n for n in (*scatter.AREAS, *scatter.AXES) if n in variables]):
            raise ValueError(f"variables.{faces[0]} is for a face, and {self.id} is circular.")
        own = {name: variable.for_row(self.id) for name, variable in variables.items()}
        means = class_means(self.characteristic_values(), own)
        try:
            fields = self.model_dump(exclude_unset=True) | means
            fitted = self.model_validate(fields) if means else self
        except ValidationError as error:
            raise ValueError(f"column {self.id}: {explain(error, Column)[0]}") from None
        is_derived = self.humidity_pct and self.phi_ef == self._creep_ratio(self.class_fck_mpa)
        if not (is_derived and "fc_mpa" in variables):
            return fitted
        # Concrete that the study makes weaker creeps more.
        phi_ef = self._creep_ratio(as_built(fitted, variables).fck_mpa)
        return fitted.model_copy(update={"phi_ef": phi_ef})


class PlaneColumn(Column):
    """How a table is read for a function, or for a folder that keeps the rules of one plane.

    It has no load cases, restraints or circles, so a function keeps those names for its own fields.
    """

    SUBKEY: ClassVar[str] = ""
    UNHEADED: ClassVar[tuple[str, ...]] = (*Column.UNHEADED, *Column.LENIENT)
    IN_PLACE_OF: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    n_ed_kn: float | None = Field(default=None, gt=0)

    def as_column(self) -> Column:
        """The same row, of the kind that a study holds."""
        return Column.model_construct(self.model_fields_set, **vars(self))
