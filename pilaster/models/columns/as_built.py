"""A column as its study makes it, where `[variables]` moves a mean away from the table's value.

The code's checks take these values, so that they judge the column that is analysed.
"""

from typing import TYPE_CHECKING, NamedTuple

from pilaster.models.columns.strength_classes import fck_of_mean
from pilaster.models.columns.variables import AREAS, AXES, IMPERFECTIONS
from pilaster.models.variables import marginals, moved_means, stated_characteristics
from pilaster.sampling.variables import Variables

if TYPE_CHECKING:
    from pilaster.models.columns.column import Column


class AsBuilt(NamedTuple):
    """What the code's checks need to know of a study's variables."""

    means: dict[str, float]
    """Those that the study gives, by the variables' names."""
    fck_mpa: float
    fyk_mpa: float
    lopsided: tuple[bool, bool]
    """Whether a moment's sign counts, in the plane of h and across b.

    It does where the faces' bars differ, and where an imperfection leans to one side.
    """


def as_built(column: "Column", variables: Variables) -> AsBuilt:
    """Raises ValueError if a variable is impossible for this column."""
    found, stated = marginals(column, variables), stated_characteristics(column, variables)
    means = moved_means(column, variables)
    # A bias describes what a class delivers, and leaves it the class that it is.
    replaced = {n for n in means if not variables[n].for_row(column.table_id).bias}
    classes = {n: value for n, value in column.characteristic_values().items() if n not in replaced}
    if "fc_mpa" not in classes:
        classes["fc_mpa"] = fck_of_mean(found["fc_mpa"].mean)

    def characteristic(name: str) -> float:
        """The 5 % value of what is sampled, or less where a class or the study says so."""
        limits = filter(None, (classes.get(name), stated.get(name)))
        return round(min([found[name].characteristic, *limits]), 4)

    leaning = {
        name
        for name in found.keys() & {"e_mm", *IMPERFECTIONS}
        if means.get(name) or found[name].distribution not in ("normal", "uniform")
    }
    has_unlike_faces = any(found.get(one) != found.get(other) for one, other in (AREAS, AXES))
    across = {name for name in leaning if "_b_" in name}
    lopsided = has_unlike_faces or bool(leaning - across), bool(across)
    return AsBuilt(means, characteristic("fc_mpa"), characteristic("fy_mpa"), lopsided)


def has_face_variables(variables: Variables) -> bool:
    """Whether the study draws the bars of a face apart from the others."""
    return any(name in variables for name in (*AREAS, *AXES))
