"""The probabilistic model: Table 3 of Castaldo et al. 2022, and a study's changes to it.

The further variables are those of Strauss et al. 2021, Tables 3 and 5. A study has those it names.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy.special import log_ndtr, ndtr

from pilaster.reliability.nataf import score_correlation
from pilaster.study.column import FU_OVER_FY, Column
from pilaster.tasks import materials

Floats = NDArray[np.float64]
Distribution = Literal["normal", "lognormal", "gumbel", "uniform"]
Name = Literal[
    "fc_mpa", "fy_mpa", "fu_mpa", "es_mpa", "eps_u",
    "bar_axis_mm", "b_mm", "h_mm", "length_mm", "e_mm",
    "ec_mpa", "fct_mpa", "gf_n_per_m", "as1_mm2", "as2_mm2", "axis1_mm", "axis2_mm",
]  # fmt: skip
EVERY_NAME: tuple[Name, ...] = get_args(Name)
NAMES = EVERY_NAME[:10]
"""Those that every study has."""
MATERIAL_COV = {"fc_mpa": 0.15, "fy_mpa": 0.05, "fu_mpa": 0.05, "es_mpa": 0.03, "eps_u": 0.09}
CORRELATIONS = {("fy_mpa", "fu_mpa"): 0.75, ("fy_mpa", "eps_u"): -0.45, ("fu_mpa", "eps_u"): -0.6}
MATERIAL_COV |= {"ec_mpa": 0.13, "fct_mpa": 0.205, "gf_n_per_m": 0.205}
CORRELATIONS |= {
    ("fc_mpa", "ec_mpa"): 0.7,
    ("fc_mpa", "fct_mpa"): 0.9,
    ("fc_mpa", "gf_n_per_m"): 0.7,
    ("ec_mpa", "fct_mpa"): 0.6,
    ("ec_mpa", "gf_n_per_m"): 0.8,
    ("fct_mpa", "gf_n_per_m"): 0.5,
}
OF_THE_STRENGTH = {
    "ec_mpa": materials.initial_modulus,
    "fct_mpa": materials.tensile_strength,
    "gf_n_per_m": materials.fracture_energy,
}
AREAS, AXES = ("as1_mm2", "as2_mm2"), ("axis1_mm", "axis2_mm")
AREA_COV = 0.02
ES_MPA, EPS_U = 210_000.0, 0.075
FIVE_PER_CENT = -1.645


class Settings(BaseModel):
    """A table of a study file. It takes no unknown key, and no text or `true` for a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Moments(Settings):
    mean: float | None = None
    bias: float | None = Field(default=None, gt=0, le=10)
    cov: float | None = Field(default=None, ge=0, le=1)
    sd: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for a, b in (("mean", "bias"), ("cov", "sd")):
            if getattr(self, a) is not None and getattr(self, b) is not None:
                raise ValueError(f"has both {a} and {b}. Give one of them.")
        return self


class Variable(Moments):
    """What a study changes of one variable. Whatever it leaves out stays as in Table 3."""

    distribution: Distribution | None = None
    fixed: bool = False
    correlation: dict[Name, Annotated[float, Field(gt=-1, lt=1)]] = {}
    columns: dict[str, Moments] = {}
    """What differs for a column, by its id."""

    @model_validator(mode="after")
    def _is_fixed_or_not(self) -> Self:
        has_scatter = any(each.cov or each.sd for each in self._every)
        if self.fixed and (self.distribution or has_scatter or self.correlation):
            raise ValueError("is fixed, but has a scatter. Remove one or the other.")
        return self

    @property
    def _every(self) -> list[Moments]:
        return [self, *self.columns.values()]

    @property
    def moves_a_mean(self) -> bool:
        return any(each.mean or each.bias for each in self._every)

    def of_column(self, column: str) -> "Variable":
        if (own := self.columns.get(column)) is None:
            return self
        keys: dict[str, float | None] = {}
        for pair in ({"mean", "bias"}, {"cov", "sd"}):
            if own.model_dump(include=pair, exclude_none=True):
                keys |= own.model_dump(include=pair)
        return self.model_copy(update=keys)

    def with_defaults(self, name: str) -> "Variable":
        """The same with Table 3 filled in, as far as that does not depend on the column."""
        is_positive = name in MATERIAL_COV or name in AXES
        filled = {
            "distribution": self.distribution or ("lognormal" if is_positive else "normal"),
            "cov": MATERIAL_COV.get(name) if self.cov is None and self.sd is None else self.cov,
        }
        return self.model_copy(update=filled)


Variables = Mapping[Name, Variable]


class Marginal(NamedTuple):
    """One variable's distribution, by its mean and standard deviation."""

    distribution: str
    mean: float
    sd: float

    def at(self, score: Floats) -> Floats:
        """The values that have these standard normal scores."""
        if self.sd == 0:
            return np.full_like(score, self.mean)
        if self.distribution == "lognormal":
            variance = math.log1p((self.sd / self.mean) ** 2)
            return self.mean * np.exp(math.sqrt(variance) * score - variance / 2)
        standard = score
        if self.distribution == "gumbel":
            standard = -(np.log(-log_ndtr(score)) + np.euler_gamma) * math.sqrt(6) / math.pi
        elif self.distribution == "uniform":
            standard = (ndtr(score) - 0.5) * math.sqrt(12)
        return self.mean + self.sd * standard

    @property
    def characteristic(self) -> float:
        """The 5 % value. A lognormal one is the codes' mean × exp(−1.645 V)."""
        if self.distribution == "lognormal":
            return self.mean * math.exp(FIVE_PER_CENT * self.sd / self.mean)
        return float(self.at(np.array([FIVE_PER_CENT]))[0])


def names_of(variables: Variables) -> tuple[Name, ...]:
    return (*NAMES, *(name for name in EVERY_NAME[len(NAMES) :] if name in variables))


def nominal(column: Column, names: Sequence[str] = NAMES) -> dict[str, float]:
    """These variables as the table gives them."""
    unlisted = {"fu_mpa": FU_OVER_FY * column.fy_mpa, "es_mpa": ES_MPA, "eps_u": EPS_U}
    if len(names) > len(NAMES):
        unlisted |= {name: rule(column.fc_mpa) for name, rule in OF_THE_STRENGTH.items()}
        unlisted |= dict.fromkeys(AREAS, column.bars_b * (math.pi * column.bar_dia_mm**2 / 4))
        unlisted |= dict.fromkeys(AXES, column.bar_axis_mm)
    return {
        name: unlisted[name] if (given := getattr(column, name, None)) is None else given
        for name in names
    }


def marginals(column: Column, variables: Variables) -> dict[str, Marginal]:
    """Each variable's distribution for this column. Raises ValueError if one is impossible."""
    found: dict[str, Marginal] = {}
    names = names_of(variables)
    for name, value in zip(names, nominal(column, names).values(), strict=True):
        variable = variables.get(name, Variable()).of_column(column.id).with_defaults(name)
        if name in OF_THE_STRENGTH:
            value = OF_THE_STRENGTH[name](found["fc_mpa"].mean)
        if name == "fu_mpa" and column.fu_mpa is None:
            value = FU_OVER_FY * found["fy_mpa"].mean
        shift, sd = _tolerance(column, name, value)
        if variable.mean is not None:
            mean = variable.mean
        elif variable.bias is not None:
            mean = variable.bias * value
        else:
            mean = value if variable.fixed else value + shift
        if variable.fixed:
            sd = 0.0
        elif variable.cov is not None:
            sd = variable.cov * abs(mean)
        elif variable.sd is not None:
            sd = variable.sd
        if mean <= 0 and (name != "e_mm" or variable.distribution == "lognormal"):
            raise ValueError(
                f"variables.{name}: the mean is {mean:g} for column {column.id}, but a "
                f"{variable.distribution} {name} needs a positive one. Change its mean or bias."
            )
        found[name] = Marginal(str(variable.distribution), mean, sd)
    return found


def _tolerance(column: Column, name: str, value: float) -> tuple[float, float]:
    """The mean and standard deviation of a dimension's departure from its drawing."""
    if name == "bar_axis_mm" or name in AXES:
        return 0.0, 5.0
    if name in AREAS:
        return 0.0, AREA_COV * value
    if name == "e_mm":
        return 0.0, column.body_mm / 1000
    if name in MATERIAL_COV:
        return 0.0, 0.0
    size = column.body_mm if name == "length_mm" else value
    return min(0.003 * size, 3.0), min(4 + 0.006 * size, 10.0)


def correlations(variables: Variables) -> dict[tuple[str, str], float]:
    """The linear correlations that are not zero, with each pair in the order of the names."""
    given: dict[tuple[str, str], float] = {}
    names = names_of(variables)
    for name, variable in variables.items():
        for other, rho in variable.correlation.items():
            if other == name:
                raise ValueError(f"variables.{name}.correlation names {name} itself. Remove that.")
            if other not in names:
                raise ValueError(
                    f"variables.{name}.correlation names {other}, which the study does not draw. "
                    f"Add a [variables.{other}] table."
                )
            a, b = sorted((name, other), key=names.index)
            if given.setdefault((a, b), rho) != rho:
                raise ValueError(
                    f"variables: the correlation of {a} and {b} is both {given[a, b]:g} and "
                    f"{rho:g}. Give it once."
                )
    every = (CORRELATIONS | given).items()
    return {(a, b): rho for (a, b), rho in every if rho and a in names and b in names}


def correlation_matrix(variables: Variables) -> Floats:
    order = list(map(str, names_of(variables)))
    matrix = np.eye(len(order))
    for (a, b), rho in correlations(variables).items():
        matrix[order.index(a), order.index(b)] = matrix[order.index(b), order.index(a)] = rho
    return matrix


def score_factor(found: Mapping[str, Marginal], variables: Variables) -> Floats:
    """The Cholesky factor of the normal scores' correlations (Nataf's transformation)."""
    matrix = np.eye(len(found))
    order = list(found)
    for (a, b), rho in correlations(variables).items():
        if found[a].sd and found[b].sd:
            equivalent = _score_correlation(_shape(found[a]), _shape(found[b]), rho)
            if math.isnan(equivalent):
                raise ValueError(
                    f"variables: with their distributions, {a} and {b} cannot have a correlation "
                    f"of {rho:g}. Give a weaker one."
                )
            i, j = order.index(a), order.index(b)
            matrix[i, j] = matrix[j, i] = equivalent
    try:
        # Rounded, so that the last digits of one machine's LAPACK do not reach the samples.
        return np.linalg.cholesky(matrix).astype(np.float64).round(10)
    except np.linalg.LinAlgError:
        pairs = ", ".join(f"{a}–{b} {rho:g}" for (a, b), rho in correlations(variables).items())
        raise ValueError(
            f"variables: no variables can have all these correlations at once ({pairs}): the "
            "matrix is not positive definite. Weaken one of them."
        ) from None


def _shape(marginal: Marginal) -> Marginal:
    """Correlation ignores location and scale, which leaves only a lognormal a parameter."""
    cov = round(marginal.sd / marginal.mean, 12) if marginal.distribution == "lognormal" else 1.0
    return Marginal(marginal.distribution, 1.0, cov)


@lru_cache(maxsize=4096)
def _score_correlation(a: Marginal, b: Marginal, rho: float) -> float:
    return score_correlation(
        lambda x: (a.at(x) - a.mean) / a.sd, lambda x: (b.at(x) - b.mean) / b.sd, rho
    )
