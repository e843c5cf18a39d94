"""From a study's model to what the solver's process is given."""

from collections.abc import Iterable, Sequence

from pilaster.errors import InputError, RunError
from pilaster.study.column import Column
from pilaster.study.model import HAND_METHODS, Model
from pilaster.study.structure import Structure
from pilaster.study.study import Study
from pilaster.study.variables import Variables, nominal
from pilaster.tasks import solver
from pilaster.tasks.response import Response

SECONDS_EACH, SECONDS_IF_PUBLISHED = 0.0015, 15.0


def recipe(model: Model) -> solver.Recipe:
    built_in = solver.Recipe(model.options, model.seconds_allowed, model.memory_mb)
    if model.options.name in HAND_METHODS:
        return built_in._replace(model=("pilaster.tasks.eurocode",))
    if not model.function:
        return built_in
    return built_in._replace(
        model=("pilaster.tasks.user_model", model.function, model.function_sha256)
    )


def cases(
    model: Model, column: Structure, names: Sequence[str], samples: Iterable[Sequence[float]]
) -> Sequence[object]:
    """The model's argument for each sample of these variables."""
    if isinstance(column, Column) and not model.function:
        return column.realised(names, samples)
    fields = column.given()
    return [(fields, dict(zip(names, sample, strict=True))) for sample in samples]


def as_given(column: Structure, model: Model, variables: Variables) -> Response:
    """One analysis with the table's values. Of the study's variables, a function gets its own."""
    if isinstance(column, Column) and not model.function:
        variables = {}
    values = nominal(column, variables)
    (response,) = solver.solve(cases(model, column, [*values], [[*values.values()]]), recipe(model))
    return response


def usual_seconds(model: Model) -> float | None:
    """About what one analysis takes, before any was timed."""
    if model.function:
        return None
    return SECONDS_IF_PUBLISHED if model.options.formulation == "published" else SECONDS_EACH


def check_functions(study: Study) -> None:
    """Loads each of the user's functions, so that a broken file stops the run before it starts."""
    for model in dict.fromkeys(model for model in study.models if model.function):
        try:
            solver.start(recipe(model))
        except RunError as error:
            raise InputError(f"{model.function}: {error}") from None
