"""From the strength classes of a drawing to the mean strengths that an analysis takes."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from pilaster.sampling.distributions import FIVE_PER_CENT

CONCRETE_COV, STEEL_COV = 0.15, 0.05
# EN 206: the cylinder strength of each class, and its cube strength.
CUBE_STRENGTHS = {8: 10, 12: 15, 16: 20, 20: 25, 25: 30, 28: 35, 30: 37, 32: 40, 35: 45, 40: 50}
CUBE_STRENGTHS |= {45: 55, 50: 60, 55: 67, 60: 75, 70: 85, 80: 95, 90: 105, 100: 115}
CONCRETE = re.compile(r"C ?([0-9]{1,3}) ?/ ?([0-9]{1,3})", re.IGNORECASE)
STEEL = re.compile(r"B ?([2-7][0-9]{2}) ?([ABC]?)", re.IGNORECASE)
OTHER_STEEL = re.compile(r"[SR] ?([2-7][0-9]{2})", re.IGNORECASE)
"""Such as the plain bars S240 and R250, of which links may be."""
DUCTILITY = {"A": (1.05, 0.025), "B": (1.08, 0.05), "C": (1.15, 0.075)}
"""fu ÷ fy, and the strain at fu (EN 1992-1-1:2004, Table C.1)."""


def parse_fck(concrete: str) -> float | None:
    """fck in MPa of a class such as C30/37, or None for any other text.

    A lone C30 is not taken, as it is a cube strength in some countries.
    """
    match = CONCRETE.fullmatch(concrete)
    is_class = match and CUBE_STRENGTHS.get(int(match[1])) == int(match[2])
    return float(match[1]) if match and is_class else None


def parse_fyk(steel: str) -> float | None:
    """fyk in MPa of a class such as B500B, or None for any other text."""
    return float(match[1]) if (match := STEEL.fullmatch(steel)) else None


def parse_tie_fyk(steel: str) -> float | None:
    """As `parse_fyk`, for links: also of a class such as S240, and of a bare strength in MPa."""
    match = OTHER_STEEL.fullmatch(steel) or re.fullmatch(r"([2-7][0-9]{2}(?:\.[0-9]*)?)", steel)
    return float(match[1]) if match else parse_fyk(steel)


def ductility(steel: str | None) -> tuple[float, float]:
    """fu ÷ fy and the strain at fu for a class of steel. With no letter, they are class C's."""
    return DUCTILITY.get((steel or "")[-1:].upper(), DUCTILITY["C"])


def fck_of_mean(mean: float) -> float:
    """EN 1992-1-1's fcm − 8 MPa, but at least half the mean."""
    return max(mean - 8, mean / 2)


def lognormal_mean(characteristic: float, cov: float) -> float:
    """The mean fk exp(1.645 V) of a lognormal strength with the 5 % value fk and the CoV V."""
    return characteristic * math.exp(-FIVE_PER_CENT * cov)


STEEL_MEAN_RATIO = lognormal_mean(1.0, STEEL_COV)


class ClassKind(NamedTuple):
    """How a material's class is read, and the fields of the strengths that it stands for."""

    mean: str
    characteristic: str
    parse: Callable[[str], float | None]
    cov: float
    example: str


KINDS = {
    "concrete": ClassKind("fc_mpa", "fck_mpa", parse_fck, CONCRETE_COV, "C30/37"),
    "steel": ClassKind("fy_mpa", "fyk_mpa", parse_fyk, STEEL_COV, "B500B"),
}
"""By the field that names the class."""
