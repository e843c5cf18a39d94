"""Each row's random variables: what its kind of row has, what their names imply, and the study."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from pilaster.models.columns.variables import AXES, MATERIAL_COV
from pilaster.models.correlations import correlations
from pilaster.sampling.distributions import BOUNDED, MIRRORED, POSITIVE, Marginal, Restricted
from pilaster.sampling.random_vector import RandomVector
from pilaster.sampling.variables import STRENGTH_ROLES, Role, Variable, Variables
from pilaster.tasks.row import Row

STRENGTHS: dict[str, Role] = {"fc_mpa": "concrete", "fy_mpa": "steel", "fu_mpa": "steel"}
LENGTHS = ("_mm", "_mm2", "_m")
COMPOUND_UNIT = re.compile(
    r"_(per|[kmg]?n|[km]?nm|k?nmm|kgf?|tf|k?j|[kmg]?pa|m?rad|deg|mm[234]?|cm2)(_mm?)?_(mm2?|m)$",
    re.IGNORECASE,
)
"""An ending in which the length is only part of a unit, as in `_per_m`, `_kn_m` or `_n_mm2`."""


def random_vector(row: Row, variables: Variables) -> RandomVector:
    """A row's distributions and correlations. Raises ValueError if one is impossible."""
    found = marginals(row, variables)
    negative = {name for name, marginal in found.items() if marginal.mean < 0}
    return RandomVector(found, correlations(list(found), variables, negative))


def drawn_names(row: Row, variables: Variables) -> tuple[str, ...]:
    """The variables that are drawn. The row's own come first, whatever the study's order."""
    own = (*row.VARIABLES, *(name for name in row.FURTHER_VARIABLES if name in variables))
    return (*own, *sorted(variables.keys() - own))


def with_defaults(name: str, variable: Variable) -> Variable:
    """The variable with the role, distribution and CoV that its name implies, where it has none."""
    role = variable.role or _usual_role(name)
    is_positive = role != "geometry" or name in AXES
    has_no_scatter = variable.cov is None and variable.sd is None
    filled = {
        "role": role,
        "distribution": variable.distribution or ("lognormal" if is_positive else "normal"),
        "cov": MATERIAL_COV.get(name) if has_no_scatter else variable.cov,
    }
    return variable.model_copy(update=filled)


def variable_role(name: str, variables: Variables) -> Role:
    """The role that the study gives a variable, or else the one that its name implies."""
    return (name in variables and variables[name].role) or _usual_role(name)


def _usual_role(name: str) -> Role:
    """The role that a variable's name implies: geometry only if its unit is a length or an area."""
    return "material" if COMPOUND_UNIT.search(name) else former_role(name)


def former_role(name: str) -> Role:
    """The role by the last part of a name alone, which takes `gf_n_per_m` for a length.

    Stores that earlier versions began were sampled by this rule. With it as their explicit `role`,
    their variables go on with the same samples.
    """
    return STRENGTHS.get(name) or ("geometry" if name.endswith(LENGTHS) else "material")


def nominal(row: Row, variables: Variables) -> dict[str, float]:
    """Each variable as the table gives it. One that the table lacks is at its mean."""
    found = {}
    listed = {name: value for name, value in vars(row).items() if value is not None}
    cells = row.implied_values() | listed
    for name in drawn_names(row, variables):
        if (value := cells.get(name, row.own_value(name))) is None:
            variable = variables[name].for_row(row.table_id)
            value = whole.centre if (whole := variable.whole_marginal) else variable.mean
        if not isinstance(value, int | float):
            raise ValueError(
                f"variables.{name} has no mean for {row.id}. Give it one, or a number in a field "
                f"{name} of the table."
            )
        found[name] = float(value)
    return found


def marginals(row: Row, variables: Variables) -> dict[str, Marginal]:
    """Each variable's distribution for this row. Raises ValueError if one is impossible."""
    found: dict[str, Marginal] = {}
    for name, value in nominal(row, variables).items():
        variable = with_defaults(name, variables.get(name, Variable()).for_row(row.table_id))
        if ratio := variable.ratio_to_fy:
            # No scatter of its own is drawn: each sample takes it from its yield strength.
            found[name] = Marginal(f"{ratio:g} × fy_mpa", ratio * found["fy_mpa"].mean, 0.0)
            continue
        value, shift, sd, is_positive = row.tolerance(name, value, found)
        if whole := variable.whole_marginal:
            numbers = [] if variable.is_text else variable.values or [variable.bounds[0]]
            if is_positive and any(float(each) <= 0 for each in numbers):
                raise ValueError(f"variables.{name} must stay above zero. Change its least value.")
            found[name] = whole
            continue
        if variable.mean is not None:
            mean = variable.mean
        elif variable.bias is not None:
            mean = variable.bias * value
        else:
            mean = value if variable.fixed else value + shift
        if math.isnan(sd := variable.sd_at(mean, sd)):
            raise ValueError(f"variables.{name} has no scatter for {row.id}. Give it a cov or sd.")
        distribution = _distribution_at(mean, variable)
        if mean <= 0 and (is_positive or distribution in POSITIVE):
            raise ValueError(
                f"variables.{name}: the mean is {mean:g} for column {row.id}, but a "
                f"{variable.distribution} {name} needs a positive one. Change its mean or bias."
            )
        found[name] = Marginal(distribution, mean, sd)
        try:
            if distribution in BOUNDED:
                found[name] = Restricted.within(found[name], *variable.bounds)
            elif distribution.endswith("weibull") and sd:
                found[name].unmirrored.as_scipy()
        except ValueError as error:
            raise ValueError(
                f"variables.{name} cannot be {distribution} for {row.id}: {error}."
            ) from None
    return found


def moved_means(row: Row, variables: Variables) -> dict[str, float]:
    """The means that a study gives for this row in place of the table's, by their names."""
    own = {name: each.for_row(row.table_id) for name, each in variables.items()}
    names = [n for n, v in own.items() if v.mean is not None or v.bias or v.whole_marginal]
    found = marginals(row, variables) if names else {}
    return {name: found[name].mean for name in names}


def as_typed(
    names: Sequence[str], variables: Variables, samples: list[list[Any]]
) -> list[list[Any]]:
    """The samples, in which each variable that has a list of values has them as they were typed."""
    for i, name in enumerate(names):
        if name in variables and variables[name].values:
            typed = cache(variables[name].as_typed)
            for sample in samples:
                sample[i] = typed(sample[i])
    return samples


def stated_characteristics(row: Row, variables: Variables) -> dict[str, float]:
    """The characteristic values that a study states for this row, by the variables' names."""
    stated = {name: each.for_row(row.table_id).characteristic for name, each in variables.items()}
    return {name: value for name, value in stated.items() if value is not None}


def _distribution_at(mean: float, variable: Variable) -> str:
    """A variable's distribution, mirrored if its mean is negative by a convention of signs.

    Only a strength's Gumbel distribution is mirrored: another quantity, such as a temperature, can
    have maxima that are below zero.
    """
    has_a_sign_by_convention = {
        **dict.fromkeys(POSITIVE, variable.role != "geometry"),
        **dict.fromkeys(("gumbel", "gumbel-min"), variable.role in STRENGTH_ROLES),
    }.get(name := str(variable.distribution), False)
    return MIRRORED + name if mean < 0 and has_a_sign_by_convention else name
