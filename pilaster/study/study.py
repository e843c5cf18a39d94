"""A study: the columns, the model, the designs and the target."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from pilaster.study.column import Column
from pilaster.study.variables import Name, Settings, Variable, marginals, score_factor
from pilaster.tasks.member import Formulation, Options, Tension

DEFAULT_GAMMA_RD = 1.15
MOST_SAMPLES = {"lhs": 1_000_000, "mc": 1_000_000_000}
Point = Literal["mean", "characteristic"]
POINTS: tuple[Point, ...] = ("mean", "characteristic")


class Model(Settings):
    """How a column is analysed: the `[model]` table of a study."""

    tension: Tension = "none"
    softening_strain: float = Field(default=0.00324, gt=0, le=0.1)
    formulation: Formulation = "tuned"
    timeout: float | None = Field(default=None, gt=0, le=1e6)
    memory_mb: float | None = Field(default=None, ge=100)
    function: str = ""
    function_sha256: str = ""
    """Of the function's file. Reading the study fills it in."""

    @property
    def options(self) -> Options:
        """All that a result depends on, and nothing else."""
        if self.function:
            return Options(function=Path(self.function).name, function_sha256=self.function_sha256)
        options = Options(tension=self.tension, formulation=self.formulation)
        if self.tension == "softening":
            return options._replace(softening_strain=self.softening_strain)
        return options

    @property
    def seconds_allowed(self) -> float:
        return self.timeout or (60.0 if self.formulation == "tuned" else 900.0)


class Design(Settings):
    """A sampled design: one `[designs.NAME]` table."""

    method: Literal["lhs", "mc"]
    samples: int = Field(ge=1)
    random: Literal["material", "all"] = "all"
    curves: bool | None = None
    model: Model | None = None

    @model_validator(mode="after")
    def _is_not_too_large(self) -> Self:
        if self.samples > (most := MOST_SAMPLES[self.method]):
            raise ValueError(f"samples is {self.samples}. Give {self.method} {most:,} at most.")
        return self


Factor = Annotated[float, Field(ge=0.5, le=5)]


class Band(Settings):
    """γ_Rd for columns up to a slenderness. The last band has no end."""

    up_to: float | None = Field(default=None, gt=0)
    value: Factor


class Target(Settings):
    """The reliability that the design values aim for."""

    beta: float = Field(default=3.8, gt=0, le=10)
    alpha_r: float = Field(default=0.8, gt=0, le=1)
    gamma_rd: Factor | list[Band] | None = None

    @field_validator("gamma_rd")
    @classmethod
    def _covers_every_slenderness(cls, given: float | list[Band] | None) -> object:
        if isinstance(given, list):
            ends = [band.up_to or float("inf") for band in given]
            if not ends or ends[-1] != float("inf") or any(a >= b for a, b in pairwise(ends)):
                raise ValueError("needs bands with rising up_to, then a last one with no up_to.")
        return given

    def gamma_rd_at(self, slenderness: float) -> float:
        if isinstance(self.gamma_rd, list):
            return next(b.value for b in self.gamma_rd if b.up_to is None or slenderness <= b.up_to)
        return self.gamma_rd or DEFAULT_GAMMA_RD


class Grid(NamedTuple):
    """A design with nothing left to default: a sampled one, or a fixed point of one sample."""

    method: Literal["lhs", "mc"] | Point
    samples: int
    random: Literal["material", "all", "none"]
    curves: bool
    model: Model

    @property
    def is_sampled(self) -> bool:
        return self.random != "none"


def _groups_1_and_2() -> dict[str, Design]:
    return {
        "group1": Design(method="lhs", samples=100, random="material"),
        "group2": Design(method="lhs", samples=100, random="all"),
    }


class Study(Settings):
    """A study file, with its table read and its selection made."""

    columns: list[Column]
    seed: int = Field(default=1, ge=0)
    max_failed_share: float = Field(default=0.01, ge=0, le=1)
    model: Model = Model()
    designs: dict[str, Design] = Field(default_factory=_groups_1_and_2, min_length=1)
    variables: dict[Name, Variable] = Field(default_factory=dict)
    target: Target = Target()

    @field_validator("designs")
    @classmethod
    def _name_folders(cls, designs: dict[str, Design]) -> dict[str, Design]:
        for name in designs:
            if not re.fullmatch(r"[^\W_]([\w .+-]{0,58}[\w+-])?", name) or name == "zarr.json":
                raise ValueError(
                    f"has a design named {name!r}, which cannot name a folder. Start with a letter "
                    "or digit, and go on with up to 59 of those, spaces, or . _ + -"
                )
        if len({name.casefold() for name in designs}) < len(designs):
            raise ValueError("has names that differ only in case. Rename one of them.")
        return designs

    def check_variables(self) -> None:
        """Raises ValueError unless every column can be sampled."""
        for column in self.columns if self.variables else ():
            score_factor(marginals(column, self.variables), self.variables)

    def model_of(self, design: str) -> Model:
        """A design's own `model` changes only the keys that it names."""
        own = self.designs[design].model
        return self.model.model_copy(update=own.model_dump(exclude_unset=True) if own else {})

    def point_of(self, design: str, point: Point) -> str:
        """The name of the fixed point that was analysed with this design's model."""
        is_shared = self.model_of(design).options == self.model.options
        return f"_{point}" if is_shared else f"_{point}@{design}"

    def grids(self) -> dict[str, Grid]:
        """All that is computed, by its name in the store. The fixed points come first."""
        points, sampled = {}, {}
        for name, design in self.designs.items():
            model = self.model_of(name)
            curves = design.method == "lhs" if design.curves is None else design.curves
            curves = curves and not model.function
            sampled[name] = Grid(design.method, design.samples, design.random, curves, model)
            for point in POINTS:
                points[self.point_of(name, point)] = Grid(
                    point, 1, "none", not model.function, model
                )
        return points | sampled

    def record(self) -> dict[str, object]:
        """The study as JSON data with every default spelled out, as later defaults may differ."""
        data = self.model_dump(mode="json")
        for name, design in data["designs"].items():
            design["model"] = self.model_of(name).model_dump(mode="json")
        return data
