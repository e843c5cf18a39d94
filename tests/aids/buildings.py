"""Seeded columns of a building, as the tables and studies that an engineer would type."""

import math
import random
from pathlib import Path
from typing import NamedTuple

import pandas as pd

MOMENTS = ("m_top_knm", "m_bottom_knm", "m_b_top_knm", "m_b_bottom_knm")
LOADS = ("n_ed_kn", "gk_kn", "qk_kn", *MOMENTS)
CLASSES = {25: "C25/30", 30: "C30/37", 35: "C35/45", 40: "C40/50", 50: "C50/60", 60: "C60/75"}
SIZES = (12, 16, 20, 25, 32, 40)


class Typed(NamedTuple):
    """One column: its own cells, those of each load case, and its study's variables."""

    member: dict
    cases: list[dict]
    variables: dict[str, dict]

    @property
    def rows(self) -> list[dict]:
        return [self.member | case for case in self.cases]

    def but(self, **cells) -> "Typed":
        """With these of the member's cells changed. None empties one."""
        return self._replace(member=self.member | cells)

    def alone(self, place: int) -> "Typed":
        return self._replace(cases=[self.cases[place]])


def scaled(case: dict, factor: float) -> dict:
    return case | {name: factor * case[name] for name in LOADS if case.get(name) is not None}


def write(folder: Path, rows: list[dict], settings: str, variables: dict | None = None) -> Path:
    """Writes a table and its study, and returns the study's file."""
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, dtype=object).dropna(axis=1, how="all").to_csv(folder / "c.csv", index=False)
    lines = [
        f"variables.{name}.{key} = {value}"
        for name, keys in (variables or {}).items()
        for key, value in keys.items()
    ]
    (folder / "study.toml").write_text("\n".join(['columns = "c.csv"', *lines, settings]))
    return folder / "study.toml"


def column(seed: int, cases: int = 3, *, is_ordinary: bool = False) -> Typed:
    """A column whose table is complete. Its loads are in proportion to its section, and no more.

    Unless it `is_ordinary`, it may have characteristic loads, faces that differ, or a bow.
    """
    rng = random.Random(seed)
    member = {"id": f"C{seed}", **_section(rng), **_holding(rng)}
    member["phi_ef"] = rng.choice([0, round(rng.uniform(0.3, 2), 1), round(rng.uniform(1, 2), 1)])
    is_characteristic = not is_ordinary and rng.random() < 0.15
    loads = [
        {"case": f"L{i}", **(_characteristic if is_characteristic else _design)(rng, member)}
        for i in range(cases)
    ]
    variables = {}
    if not is_ordinary and "bars" not in member and rng.random() < 0.18:
        variables[rng.choice(["as1_mm2", "as2_mm2"])] = {"bias": round(rng.uniform(0.5, 0.9), 2)}
    elif not is_ordinary and rng.random() < 0.1:
        variables[rng.choice(["bow_mm", "bow_b_mm"])] = {"mean": rng.randint(-30, 30)}
    return Typed(member, loads, variables)


def sides(member: dict) -> tuple[float, float]:
    """b and h."""
    return tuple(member.get(name) or member["diameter_mm"] for name in ("b_mm", "h_mm"))


def _section(rng: random.Random) -> dict:
    h = rng.randrange(250, 750, 50)
    b = min(max(50 * round(h * rng.uniform(0.5, 1.3) / 50), 200), 800)
    if rng.random() < 0.2:
        b, count = h, rng.randint(6, max(6, h // 50))
        shape, area = {"diameter_mm": h, "bars": count}, math.pi * h * h / 4
    else:
        along_b, along_h = (rng.randint(2, max(2, side // 130)) for side in (b, h))
        shape = {"b_mm": b, "h_mm": h, "bars_b": along_b, "bars_h": along_h}
        count, area = 2 * (along_b + along_h - 2), b * h
    wanted = math.sqrt(4 * rng.uniform(0.006, 0.03) * area / count / math.pi)
    bar = min(SIZES, key=lambda size: abs(size - wanted))
    spacing = min(20 * bar, b, h, 400, 0.7 * (min(b, h) - 60)) * rng.uniform(0.6, 1)
    return shape | {
        "cover_mm": rng.choice([25, 30, 35, 40]),
        "bar_dia_mm": bar,
        "tie_dia_mm": 10 if bar > 25 else rng.choice([8, 10]),
        "tie_spacing_mm": 25 * int(spacing / 25),
        "concrete": CLASSES[rng.choice(list(CLASSES))],
        "steel": rng.choice(["B500B", "B500B", "B500C", "B500A", "B450C"]),
    }


def _holding(rng: random.Random) -> dict:
    held = {"held_b": "yes" if rng.random() < 0.45 else "no"}
    kind = rng.choices(["pinned", "braced", "sway", "l0", "cantilever"], [25, 25, 25, 12, 13])[0]
    length = rng.randrange(2500, 5100 if kind in ("sway", "cantilever") else 8100, 100)
    held |= {"length_mm": length, "support": "cantilever" if kind == "cantilever" else "pinned"}
    sways = kind in ("sway", "cantilever") or (kind == "l0" and rng.random() < 0.5)
    held["sway"] = "yes" if sways else "no"
    for b in ("", "_b") if held["held_b"] == "no" else ("",):
        held[f"sway{b}"] = held["sway"]
        if kind == "l0":
            held[f"l0{b}_mm"] = round(
                length * (rng.uniform(1.1, 2) if sways else rng.uniform(0.7, 1))
            )
        elif kind in ("braced", "sway"):
            ends = [round(rng.uniform(0.1, 1.2), 2), rng.choice([0.1, 0.3, 0.8, 1000])]
            held |= dict(zip((f"k{b}_top", f"k{b}_bottom"), ends, strict=True))
    return held


def _design(rng: random.Random, member: dict) -> dict:
    b, h = sides(member)
    load = round(b * h * rng.uniform(0.002, 0.02))
    is_pulled, case = rng.random() < 0.08, {}
    is_biaxial = member["held_b"] == "no" and rng.random() < 0.4
    for names, side in ((MOMENTS[:2], h), (MOMENTS[2:], b))[: 1 + is_biaxial]:
        top = load * side / 1000 * rng.choice([-1, 1]) * 0.02 * 75 ** rng.random()
        ratio = rng.choice([1, 1, 0, -1, -0.5, rng.uniform(-1, 1)])
        ends = [round(top, 2), round(top * ratio, 2)]
        if member["support"] == "cantilever":
            ends = [abs(ratio) * ends[0], ends[0]]
        elif rng.random() < 0.5:
            ends.reverse()
        case |= dict(zip(names, ends, strict=True))
    return case | {"n_ed_kn": -load if is_pulled else load}


def _characteristic(rng: random.Random, member: dict) -> dict:
    b, h = sides(member)
    total, share = b * h * rng.uniform(0.002, 0.015), rng.choice([0, rng.uniform(0, 0.8)])
    e = round(h * rng.choice([-1, 1]) * rng.uniform(0.05, 0.4))
    return {"gk_kn": round(total * (1 - share)), "qk_kn": round(total * share), "e_mm": e}
