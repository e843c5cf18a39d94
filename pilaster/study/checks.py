"""What can be wrong with a study only once its table and its keys are seen together."""

from collections.abc import Iterator

from pilaster.study.correlation import score_factor
from pilaster.study.messages import NEAR, nearest, suggest
from pilaster.study.ratios import FEWEST_TESTS, LABELS, SLENDERNESS
from pilaster.study.study import Study
from pilaster.study.variables import EVERY_NAME, marginals, role_of


def flaws(study: Study) -> list[str]:
    """Sampling is tried only once the names are right."""
    found = [*_of_the_names(study), *_of_the_designs(study), *_of_the_strategies(study)]
    return found or list(_of_the_sampling(study))


def _of_the_names(study: Study) -> Iterator[str]:
    if not study.is_of_columns:
        if isinstance(study.target.gamma_rd, list):
            yield "target.gamma_rd has bands of slenderness, as for columns. Give a number."
        return
    for name, variable in study.variables.items():
        is_own = variable.role or name.lower() in study.columns[0].given()
        if name in EVERY_NAME:
            if variable.role:
                yield f"variables.{name} has a role, but a column's variables keep theirs."
        elif not study.has_only_functions:
            yield f"variables.{name} is not a known key. {suggest(name, EVERY_NAME)}"
        elif not is_own and (match := nearest(name, EVERY_NAME, NEAR)):
            yield (
                f"variables.{name} is not a known key. Did you mean {match}? If it is the "
                "function's own, give it a role."
            )


def _of_the_designs(study: Study) -> Iterator[str]:
    materials = [name for name in study.names if role_of(name, study.variables) != "geometry"]
    for name, grid in study.grids().items():
        if grid.random == "material" and not materials:
            yield f'designs.{name} has random = "material", but every variable is geometry.'
        elif grid.leading and grid.leading not in study.names:
            yield (
                f"designs.{name} is led by {grid.leading}, which the study does not draw. Add a "
                f"[variables.{grid.leading}] table, or name one of {', '.join(study.names)}."
            )
        elif grid.leading and grid.random == "material" and grid.leading not in materials:
            yield f'designs.{name} leading is {grid.leading}, which needs random = "all".'


def _of_the_strategies(study: Study) -> Iterator[str]:
    tests = sum(column.r_exp_kn is not None for column in study.columns)
    if study.strategies and tests < FEWEST_TESTS:
        yield (
            f"strategies need at least {FEWEST_TESTS} columns with an r_exp_kn, and the study "
            f"has {tests}. Give the tests' results in the table."
        )
    for name in study.strategies:
        if name.casefold() in (*LABELS, SLENDERNESS):
            yield f"strategies has one named {name}, which is a label. Rename it."


def _of_the_sampling(study: Study) -> Iterator[str]:
    leaders = {name: grid.leading for name, grid in study.grids().items() if grid.leading}
    for column in study.columns if study.variables else ():
        try:
            found = marginals(column, study.variables)
            score_factor(found, study.variables)
        except ValueError as error:
            yield str(error)
            return
        for name, leading in leaders.items():
            if not found[leading].sd:
                yield (
                    f"designs.{name} is led by {leading}, which does not vary for column "
                    f"{column.id}. Name another variable as leading."
                )
                return
