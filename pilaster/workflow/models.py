"""From a study's model to what the solver's process is given."""

from collections.abc import Iterable, Sequence

from pilaster.errors import InputError, RunError
from pilaster.study.column import Column
from pilaster.study.model import Model
from pilaster.study.study import Study
from pilaster.study.variables import NAMES
from pilaster.tasks import solver

SECONDS_EACH = {"tuned": 0.0015, "published": 15.0}


def recipe(model: Model) -> solver.Recipe:
    built_in = solver.Recipe(model.options, model.seconds_allowed, model.memory_mb)
    if not model.function:
        return built_in
    return built_in._replace(
        model=("pilaster.tasks.user_model", model.function, model.function_sha256)
    )


def cases(model: Model, column: Column, samples: Iterable[Sequence[float]]) -> Sequence[object]:
    """The model's argument for each sample of the ten variables."""
    if not model.function:
        return column.realised(NAMES, samples)
    fields = column.model_dump() | {"slenderness": column.slenderness}
    return [(fields, dict(zip(NAMES, sample, strict=True))) for sample in samples]


def usual_seconds(model: Model) -> float | None:
    """About what one analysis takes, before any was timed."""
    return None if model.function else SECONDS_EACH[model.formulation]


def check_functions(study: Study) -> None:
    """Loads each of the user's functions, so that a broken file stops the run before it starts."""
    for model in {grid.model for grid in study.grids().values() if grid.model.function}:
        try:
            solver.start(recipe(model))
        except RunError as error:
            raise InputError(f"{model.function}: {error}") from None
