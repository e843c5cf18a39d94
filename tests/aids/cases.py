"""The columns that the benchmarks and the tests share."""

import math
import random
from pathlib import Path

import numpy as np
import pandas as pd

from pilaster import Column
from pilaster.models import variables
from pilaster.models.columns.member import Member, Options
from pilaster.models.columns.variables import USUAL_VARIABLES
from pilaster.models.settings import ModelSettings
from pilaster.study.design import Grid
from pilaster.study.draws import realise
from pilaster.study.load_cases import as_case, lenient, on_basis, with_imperfections
from pilaster.study.reading import BUNDLED_TABLES, read_columns

PAPERS_MODEL = Options(tension="softening", softening_strain=0.00324)
DEFAULT_MODEL = Options(name="stiffening")
STRAUSS = Column(
    id="C45/55", length_mm=3840, b_mm=240, h_mm=150, bar_axis_mm=33, bar_dia_mm=14,
    bars_b=2, bars_h=2, fc_mpa=53, fy_mpa=548, e_mm=40,
)  # fmt: skip


def forty() -> list[Column]:
    return read_columns(BUNDLED_TABLES["castaldo-2022"])


def reference(name: str) -> pd.DataFrame:
    """A paper's printed results, by the columns' ids."""
    return pd.read_csv(Path(__file__).with_name("reference") / f"{name}.csv", index_col="id")


def as_given(column: Column) -> Member:
    return column.realised(USUAL_VARIABLES, [list(variables.nominal(column, {}).values())])[0]


def write_table(path: Path, columns: list[Column]) -> None:
    rows = [column.model_dump(exclude_unset=True, exclude_none=True) for column in columns]
    pd.DataFrame(rows).to_csv(path, index=False)


def building_columns(count: int, seed: int, loading: str = "axial") -> list[Column]:
    """200 to 1,500 mm deep, λ 10 to 150, fc 15 to 110 MPa, e from 0 to 2h, on both supports.

    `loading` may also be "lateral", under a held axial load, or "unequal" end eccentricities.
    """
    rng = random.Random(seed)
    return [_building_column(f"{loading}-{i}", rng, loading) for i in range(count)]


def _building_column(name: str, rng: random.Random, loading: str) -> Column:
    h = rng.uniform(200, 1500)
    b = min(max(h * rng.uniform(0.5, 2), 200), 1500)
    slenderness, fc = rng.uniform(10, 150), rng.uniform(15, 110)
    support = "pinned" if loading == "unequal" else rng.choice(["pinned", "cantilever"])
    bars_b, bars_h = (rng.randint(2, max(2, int(side / 120))) for side in (b, h))
    bar_area = rng.uniform(0.005, 0.04) * b * h / (2 * bars_b + 2 * bars_h - 4)
    bar_dia = min(max(math.sqrt(4 * bar_area / math.pi), 10), 40)
    tie_dia = rng.choice([6, 8, 10, 12])
    e = h * rng.choice([0, rng.uniform(0, 0.3), rng.uniform(0, 2), rng.uniform(0, 2)])
    extras: dict[str, float] = {"e_mm": e}
    if rng.random() < 0.9:
        legs = rng.randint(2, min(bars_b, bars_h, 5))
        extras |= {"tie_dia_mm": tie_dia, "tie_spacing_mm": rng.uniform(60, 300), "tie_legs": legs}
    if loading == "lateral":
        share = rng.uniform(0.02, 0.6) * min(1, (50 / slenderness) ** 2)
        extras |= {"axial_load_kn": share * fc * b * h / 1000, "e_mm": rng.gauss(0, 0.03 * h)}
    if loading == "unequal":
        extras["e_bottom_mm"] = e * rng.choice([-1, 0, rng.uniform(-1, 1), rng.uniform(-1, 1)])
    return Column(
        id=name,
        support=support,
        length_mm=slenderness * h / math.sqrt(12) / (2 if support == "cantilever" else 1),
        b_mm=b,
        h_mm=h,
        bar_axis_mm=rng.uniform(20, 45) + tie_dia + bar_dia / 2,
        bar_dia_mm=bar_dia,
        bars_b=bars_b,
        bars_h=bars_h,
        fc_mpa=fc,
        fy_mpa=rng.uniform(400, 600),
        **extras,
    )


def wide_columns(count: int, seed: int) -> list[Column]:
    """Columns of building size under every kind of load, most of them governed by bending.

    They have e up to 20 h, from 0.2 % of steel, and λ from 8 to 150. Half of them creep. A fifth
    have a held axial load, and a fifth unequal ends.
    """
    rng = random.Random(seed)
    return [_wide_column(f"wide-{i}", rng) for i in range(count)]


def _wide_column(name: str, rng: random.Random) -> Column:
    """One of `wide_columns`: a building column with its length, bars and load drawn again."""

    def log_uniform(low: float, high: float) -> float:
        """A draw that is as likely to lie in any one decade as in another."""
        return low * (high / low) ** rng.random()

    loading = rng.choice(["axial", "axial", "axial", "lateral", "unequal"])
    column = _building_column(name, rng, loading)
    slenderness, area = log_uniform(8, 150), column.b_mm * column.h_mm
    share = log_uniform(0.002, 0.04) / column.reinforcement_ratio
    e = column.h_mm * rng.choice([rng.uniform(0, 0.5), log_uniform(0.01, 20), log_uniform(0.5, 20)])
    changes = {
        "length_mm": column.length_mm * slenderness / column.slenderness,
        "bar_dia_mm": min(max(column.bar_dia_mm * math.sqrt(share), 8), 40),
        "phi_ef": rng.choice([0, rng.uniform(0, 3)]),
    }
    if loading == "lateral":
        held = log_uniform(0.005, 0.6) * min(1, (50 / slenderness) ** 2)
        changes["axial_load_kn"] = held * column.fc_mpa * area / 1000
    else:
        changes["e_mm"] = e
    if loading == "unequal":
        changes["e_bottom_mm"] = e * rng.choice([-1, 0, rng.uniform(-1, 1), rng.uniform(-1, 1)])
    return column.model_copy(update=changes)


def improved(member: Member, rng: random.Random) -> dict[str, Member]:
    """This column made better in one way at a time, each by a step of 0.3 % to 40 %.

    The bars' centres stay as far from the faces as they were.
    """
    better = {}
    for name in ("fc_mpa", "fy_mpa", "h_mm", "b_mm", "bar_dia_mm", "length_mm"):
        factor = 1 + 0.003 * (0.4 / 0.003) ** math.sqrt(rng.random())
        factor = 1 / factor if name == "length_mm" else factor
        names = (name, "fu_mpa") if name == "fy_mpa" else (name,)
        better[name] = member._replace(**{each: factor * getattr(member, each) for each in names})
    for name in ("bars_b", "bars_h"):
        better[name] = member._replace(**{name: getattr(member, name) + 1})
    return better


def frame_columns(count: int, seed: int, shape: str = "rectangular") -> list[Column]:
    """Columns as a frame has them, bent about both axes: λ 12 to 110, and e up to 3 h.

    Half have unequal ends, a third have another buckling length across b, and half creep. With
    `shape` "circular", half of them bend in one plane.
    """
    rng = random.Random(seed)
    return [_frame_column(f"{shape}-{i}", rng, shape == "circular") for i in range(count)]


def _frame_column(name: str, rng: random.Random, is_round: bool) -> Column:
    h = rng.uniform(250, 900)
    b = h if is_round else min(max(h * rng.uniform(0.4, 1.6), 200), 1000)
    section = {"b_mm": b, "h_mm": h}
    section |= {f"bars_{n}": rng.randint(2, max(2, int(s / 130))) for n, s in (("b", b), ("h", h))}
    bars, area = 2 * (section["bars_b"] + section["bars_h"] - 2), b * h
    if is_round:
        bars, area = rng.randint(6, max(6, int(h / 45))), math.pi * h * h / 4
        section = {"diameter_mm": h, "bars": bars}
    length = 12 * (110 / 12) ** rng.random() * min(b, h) / (4 if is_round else math.sqrt(12))
    is_unequal, loads = rng.random() < 0.5, {}
    for plane, side in (("e", h), ("e_b", b))[: 1 if is_round and rng.random() < 0.5 else 2]:
        e = side * rng.choice([rng.uniform(0, 0.1), rng.uniform(0, 0.5), 3 * rng.random() ** 2])
        loads[f"{plane}_mm"] = e
        if is_unequal:
            loads[f"{plane}_bottom_mm"] = e * rng.choice([-1, 0, rng.uniform(-1.5, 1.5)])
    if "e_b_mm" in loads and rng.random() < 1 / 3:
        loads |= {"l0_mm": length, "l0_b_mm": length * rng.uniform(0.5, 1)}
    bar_dia = math.sqrt(4 * rng.uniform(0.005, 0.04) * area / bars / math.pi)
    return Column(
        id=name,
        length_mm=length,
        cover_mm=rng.uniform(25, 45),
        bar_dia_mm=min(max(bar_dia, 12), 40),
        tie_dia_mm=rng.choice([8, 10]),
        tie_spacing_mm=rng.uniform(100, 300),
        fc_mpa=rng.uniform(25, 90),
        fy_mpa=rng.uniform(450, 600),
        phi_ef=rng.choice([0, rng.uniform(0, 2.5)]),
        **section,
        **loads,
    )


def loaded_samples(column: Column, count: int, spread: float = 1.0) -> list[Member]:
    """Samples of a column under a design load, with its imperfections in its planes.

    `spread` multiplies every score, so that the samples reach as far as a search's do.
    """
    case = on_basis(as_case(column.model_copy(update={"n_ed_kn": 1.0})), planes=column.planes)
    case, drawn = lenient(case) or case, with_imperfections({})
    names = variables.drawn_names(case, drawn)
    scores = np.random.default_rng(list(column.id.encode())).standard_normal((count, len(names)))
    grid = Grid("mc", count, "all", False, ModelSettings())
    return case.realised(names, realise(case, drawn, grid, spread * scores).values.tolist())
