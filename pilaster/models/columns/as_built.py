"""A column as its study makes it, where `[variables]` moves a mean away from the table's value.

The code's checks take these values, so that they judge the column that is analysed.
"""

from typing import TYPE_CHECKING, NamedTuple

from pilaster.models.columns.variables import AREAS, AXES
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
    is_lopsided: bool
    """Whether the two faces differ in their bars' distributions, so that a moment's sign counts."""


def as_built(column: "Column", variables: Variables) -> AsBuilt:
    """Raises ValueError if a variable is impossible for this column."""
    found, stated = marginals(column, variables), stated_characteristics(column, variables)
    means = moved_means(column, variables)
    classes = {n: value for n, value in column.characteristic_values().items() if n not in means}
    if "fc_mpa" not in classes:
        # EN 1992-1-1's fcm − 8 MPa, but at least half the mean.
        classes["fc_mpa"] = max(found["fc_mpa"].mean - 8, found["fc_mpa"].mean / 2)

    def characteristic(name: str) -> float:
        """The 5 % value of what is sampled, or less where a class or the study says so."""
        limits = filter(None, (classes.get(name), stated.get(name)))
        return round(min([found[name].characteristic, *limits]), 4)

    is_lopsided = any(found.get(one) != found.get(other) for one, other in (AREAS, AXES))
    return AsBuilt(means, characteristic("fc_mpa"), characteristic("fy_mpa"), is_lopsided)


def has_face_variables(variables: Variables) -> bool:
    """Whether the study draws the bars of a face apart from the others."""
    return any(name in variables for name in (*AREAS, *AXES))
