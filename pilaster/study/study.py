"""A study: the columns, the model, the designs and the target."""

import re

from pydantic import Field, field_validator

from pilaster.study.column import Column
from pilaster.study.design import Design, Grid
from pilaster.study.model import Model
from pilaster.study.points import OF_THE_FORMATS, POINTS, PRELIMINARY
from pilaster.study.target import Target
from pilaster.study.variables import Name, Settings, Variable, marginals, score_factor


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
        leaders = {name: grid.leading for name, grid in self.grids().items() if grid.leading}
        for column in self.columns if self.variables else ():
            found = marginals(column, self.variables)
            score_factor(found, self.variables)
            for name, leading in leaders.items():
                if not found[leading].sd:
                    raise ValueError(
                        f"designs.{name} is led by {leading}, which does not vary for column "
                        f"{column.id}. Name another variable as leading."
                    )

    def model_of(self, design: str) -> Model:
        """A design's own `model` changes only the keys that it names."""
        own = self.designs[design].model
        return self.model.model_copy(update=own.model_dump(exclude_unset=True) if own else {})

    def point_of(self, design: str, point: str) -> str:
        """The name of the fixed point that was analysed with this design's model."""
        is_shared = self.model_of(design).options == self.model.options
        return f"_{point}" if is_shared else f"_{point}@{design}"

    @property
    def main_design(self) -> str:
        """The first with the study's own model, or else the first. The formats take its model."""
        shared = (name for name in self.designs if self.point_of(name, "mean") == "_mean")
        return next(shared, next(iter(self.designs)))

    def grids(self) -> dict[str, Grid]:
        """All that is computed, by its name in the store. The fixed points come first."""
        points, sampled = {}, {}
        for name, design in self.designs.items():
            model = self.model_of(name)
            sampled[name] = design.grid(model, self.target.probability)
            for point in POINTS:
                points[self.point_of(name, point)] = Grid(
                    point, 1, "none", not model.function, model
                )
        model = self.model_of(self.main_design)
        count = len(OF_THE_FORMATS) - (len(PRELIMINARY) if model.function else 0)
        points[self.point_of(self.main_design, "formats")] = Grid(
            "formats", count, "none", not model.function, model
        )
        return points | sampled

    def record(self) -> dict[str, object]:
        """The study as JSON data with every default spelled out, as later defaults may differ."""
        data = self.model_dump(mode="json")
        for name, design in data["designs"].items():
            design["model"] = self.model_of(name).model_dump(mode="json")
        return data
