"""How a column scatters: Table 3 of Castaldo et al. 2022.

The further variables are those of Strauss et al. 2021, Tables 3 and 5. A study has those it names.
The imperfections of a loaded column are those of the JCSS Probabilistic Model Code, part 3.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pilaster.models.columns import materials
from pilaster.models.columns.strength_classes import CONCRETE_COV, STEEL_COV
from pilaster.sampling.distributions import Floats, Marginal
from pilaster.sampling.variables import Tolerance

if TYPE_CHECKING:
    from pilaster.models.columns.column import Column

COLUMN_VARIABLES = (
    "fc_mpa", "fy_mpa", "fu_mpa", "es_mpa", "eps_u",
    "bar_axis_mm", "b_mm", "h_mm", "length_mm", "e_mm",
    "ec_mpa", "fct_mpa", "gf_n_per_m", "as1_mm2", "as2_mm2", "axis1_mm", "axis2_mm",
)  # fmt: skip
USUAL_VARIABLES = COLUMN_VARIABLES[:10]
"""Those that every column has."""
MATERIAL_COV = {"fc_mpa": CONCRETE_COV, "fy_mpa": STEEL_COV, "fu_mpa": STEEL_COV}
MATERIAL_COV |= {"es_mpa": 0.03, "eps_u": 0.09}
MATERIAL_COV |= {"ec_mpa": 0.13, "fct_mpa": 0.205, "gf_n_per_m": 0.205}
FROM_STRENGTH = {
    "ec_mpa": materials.initial_modulus,
    "fct_mpa": materials.tensile_strength,
    "gf_n_per_m": materials.fracture_energy,
}
IMPERFECTIONS = ("bow_mm", "lean_rad", "offset_b_mm", "bow_b_mm", "lean_b_rad")
"""What a study with loads draws as well. The offset in the plane of h is part of e_mm."""
LEAN_SD = 0.0015
AREAS, AXES = ("as1_mm2", "as2_mm2"), ("axis1_mm", "axis2_mm")
AREA_COV = 0.02
ES_MPA = 210_000.0
FU, FY, B, H = map(USUAL_VARIABLES.index, ("fu_mpa", "fy_mpa", "b_mm", "h_mm"))


def implied_values(column: "Column") -> dict[str, float]:
    """The nominal values of the variables that a column's table need not give."""
    ratio, eps_u = column.ductility
    return {
        **{"fu_mpa": ratio * column.fy_mpa, "es_mpa": ES_MPA, "eps_u": eps_u},
        **{name: rule(column.fc_mpa) for name, rule in FROM_STRENGTH.items()},
        **dict.fromkeys(AREAS, column.section.bar_rows[0][1]),
        **dict.fromkeys(AXES, column.bar_axis_mm),
    }


def tolerance(
    column: "Column", name: str, value: float, before: Mapping[str, Marginal]
) -> Tolerance:
    """How a variable of this nominal value scatters, given the distributions `before` it.

    A dimension X in mm departs from its drawing by a mean of 0.003 X, up to 3 mm, with a standard
    deviation of 4 + 0.006 X, up to 10 mm. The materials' scatter goes by MATERIAL_COV.
    """
    if name in IMPERFECTIONS or (name == "e_mm" and column.basis):
        return Tolerance(value, 0.0, _imperfection_sd(column, name))
    if name not in COLUMN_VARIABLES:
        return Tolerance(value)
    if name == "b_mm" and column.bars:
        return Tolerance(value, 0.0, 0.0)
    if name == "e_mm":
        return Tolerance(value, 0.0, column.body_mm / 1000)
    if name in FROM_STRENGTH:
        value = FROM_STRENGTH[name](before["fc_mpa"].mean)
    if name in AXES:
        value = before["bar_axis_mm"].mean
    if name == "fu_mpa" and column.fu_mpa is None:
        value = column.ductility[0] * before["fy_mpa"].mean
    shift, sd = 0.0, 0.0
    if name == "bar_axis_mm" or name in AXES:
        sd = 5.0
    elif name in AREAS:
        sd = AREA_COV * value
    elif name not in MATERIAL_COV:
        size = column.body_mm if name == "length_mm" else value
        shift, sd = min(0.003 * size, 3.0), min(4 + 0.006 * size, 10.0)
    return Tolerance(value, shift, sd, is_positive=True)


def _imperfection_sd(column: "Column", name: str) -> float:
    """l0/1000 for an offset or a bow, and LEAN_SD in sway. Zero in a plane that is left out."""
    across = "_b_" in name
    is_analysed = column.planes in ("both", "b" if across else "h")
    if not (column.basis and is_analysed) or (across and column.held_b == "yes"):
        return 0.0
    plane = column.plane(across=across)
    return LEAN_SD * plane.sways if name.startswith("lean") else plane.l0_mm / 1000


def make_buildable(column: "Column", names: Sequence[str], values: Floats) -> NDArray[np.bool_]:
    """Raises fu to fy and moves the bars into the section, in place. Says where bars were moved."""
    values[:, FU] = np.maximum(values[:, FU], values[:, FY])
    if column.bars:
        values[:, B] = values[:, H]
    deepest = np.minimum(values[:, B], values[:, H]) / 2 - column.bar_dia_mm / 2
    places = [i for i, name in enumerate(names) if name in ("bar_axis_mm", *AXES)]
    axes = np.maximum(np.minimum(values[:, places], deepest[:, None]), column.bar_dia_mm / 2)
    is_held: NDArray[np.bool_] = (axes != values[:, places]).any(axis=1)
    values[:, places] = axes
    return is_held
