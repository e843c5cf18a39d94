"""The probabilistic model: Table 3 of Castaldo et al. 2022, and a study's changes to it."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy.special import log_ndtr, ndtr

from pilaster.study.column import FU_OVER_FY, Column

Floats = NDArray[np.float64]
Distribution = Literal["normal", "lognormal", "gumbel", "uniform"]
Name = Literal[
    "fc_mpa", "fy_mpa", "fu_mpa", "es_mpa", "eps_u",
    "bar_axis_mm", "b_mm", "h_mm", "length_mm", "e_mm",
]  # fmt: skip
NAMES: tuple[Name, ...] = get_args(Name)
MATERIAL_COV = {"fc_mpa": 0.15, "fy_mpa": 0.05, "fu_mpa": 0.05, "es_mpa": 0.03, "eps_u": 0.09}
CORRELATIONS = {("fy_mpa", "fu_mpa"): 0.75, ("fy_mpa", "eps_u"): -0.45, ("fu_mpa", "eps_u"): -0.6}
ES_MPA, EPS_U = 210_000.0, 0.075
FIVE_PER_CENT = -1.645


class Settings(BaseModel):
    """A table of a study file. It takes no unknown key, and no text or `true` for a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Variable(Settings):
    """What a study changes of one variable. Whatever it leaves out stays as in Table 3."""

    distribution: Distribution | None = None
    mean: float | None = None
    bias: float | None = Field(default=None, gt=0, le=10)
    cov: float | None = Field(default=None, ge=0, le=1)
    sd: float | None = Field(default=None, ge=0)
    fixed: bool = False
    correlation: dict[Name, Annotated[float, Field(gt=-1, lt=1)]] = {}

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for a, b in (("mean", "bias"), ("cov", "sd")):
            if getattr(self, a) is not None and getattr(self, b) is not None:
                raise ValueError(f"has both {a} and {b}. Give one of them.")
        if self.fixed and (self.distribution or self.cov or self.sd or self.correlation):
            raise ValueError("is fixed, but has a scatter. Remove one or the other.")
        return self

    def with_defaults(self, name: str) -> "Variable":
        """The same with Table 3 filled in, as far as that does not depend on the column."""
        is_material = name in MATERIAL_COV
        filled = {
            "distribution": self.distribution or ("lognormal" if is_material else "normal"),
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


def nominal(column: Column) -> dict[str, float]:
    """The ten variables as the table gives them."""
    unlisted = {"fu_mpa": FU_OVER_FY * column.fy_mpa, "es_mpa": ES_MPA, "eps_u": EPS_U}
    return {
        name: unlisted[name] if (given := getattr(column, name, None)) is None else given
        for name in NAMES
    }


def marginals(column: Column, variables: Variables) -> dict[str, Marginal]:
    """Each variable's distribution for this column. Raises ValueError if one is impossible."""
    found: dict[str, Marginal] = {}
    for name, value in zip(NAMES, nominal(column).values(), strict=True):
        variable = variables.get(name, Variable()).with_defaults(name)
        if name == "fu_mpa" and column.fu_mpa is None:
            value = FU_OVER_FY * found["fy_mpa"].mean
        shift, sd = _tolerance(column, name)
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


def _tolerance(column: Column, name: str) -> tuple[float, float]:
    """The mean and standard deviation of a dimension's departure from its drawing."""
    if name == "bar_axis_mm":
        return 0.0, 5.0
    if name == "e_mm":
        return 0.0, column.body_mm / 1000
    if name in MATERIAL_COV:
        return 0.0, 0.0
    size = column.body_mm if name == "length_mm" else getattr(column, name)
    return min(0.003 * size, 3.0), min(4 + 0.006 * size, 10.0)


def correlations(variables: Variables) -> dict[tuple[str, str], float]:
    """The linear correlations that are not zero, with each pair in the order of NAMES."""
    given: dict[tuple[str, str], float] = {}
    for name, variable in variables.items():
        for other, rho in variable.correlation.items():
            if other == name:
                raise ValueError(f"variables.{name}.correlation names {name} itself. Remove that.")
            a, b = sorted((name, other), key=NAMES.index)
            if given.setdefault((a, b), rho) != rho:
                raise ValueError(
                    f"variables: the correlation of {a} and {b} is both {given[a, b]:g} and "
                    f"{rho:g}. Give it once."
                )
    return {pair: rho for pair, rho in (CORRELATIONS | given).items() if rho}


def correlation_matrix(variables: Variables) -> Floats:
    matrix, order = np.eye(len(NAMES)), list(map(str, NAMES))
    for (a, b), rho in correlations(variables).items():
        matrix[order.index(a), order.index(b)] = matrix[order.index(b), order.index(a)] = rho
    return matrix


def score_factor(found: Mapping[str, Marginal], variables: Variables) -> Floats:
    """The Cholesky factor of the normal scores' correlations (Nataf's transformation)."""
    matrix = np.eye(len(NAMES))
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
    """The correlation of normal scores that gives the variables themselves `rho`, or NaN."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(32)
    mass = np.outer(weights, weights) / (2 * math.pi)
    x, y = np.meshgrid(nodes, nodes, indexing="ij")

    def excess(r: float) -> float:
        product = (a.at(x) - a.mean) * (b.at(r * x + math.sqrt(1 - r * r) * y) - b.mean)
        return float((mass * product).sum() / (a.sd * b.sd)) - rho

    low, high = -1.0, 1.0
    if excess(low) > 0 or excess(high) < 0:
        return math.nan
    # By halving, which lands on the same digits everywhere.
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < -1e-13 else (low, middle)
    return high
