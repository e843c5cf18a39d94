"""What a building's load cases cost, and whether screening misses one that governs.

The same columns run with all their cases, and with only those that governed. Then, for some of the
columns, each case that was left out with an estimate near the governing one is sampled as well.
"""

import argparse
import itertools
import random
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.timing import THIS, Times, python_of

STUDY = """columns = "columns.csv"
designs.tail = { method = "importance", samples = 2000, precision = 0.01 }
"""
NEAR = 0.85
GRAVITY = [(1.35, 1.5, 0), (1.35, 1.5, 1), (1.35, 1.5, -1), (1.35, 0.0, 0)]
WITH_WIND = [(1.35, 1.5, 0.9), (1.35, 1.05, 1.5), (1.35, 0.0, 1.5), (1.0, 0.0, 1.5)]
ENDS = (("m_top_knm", "m_bottom_knm"), ("m_b_top_knm", "m_b_bottom_knm"))


def cases_of(name: str, rng: random.Random) -> list[dict[str, object]]:
    """A column of a frame, under four patterns of gravity and four with wind from each side."""
    b = rng.choice([300, 350, 400, 500])
    h = b + rng.choice([0, 0, 100, 200])
    section = {"b_mm": b, "h_mm": h, "bars_b": rng.choice([2, 3]), "bars_h": rng.choice([3, 4])}
    column = {"id": name, "length_mm": rng.choice([3000, 3600, 4500, 6000]), **section}
    column |= {"cover_mm": 30, "bar_dia_mm": rng.choice([16, 20, 25]), "tie_dia_mm": 10}
    column |= {"tie_spacing_mm": 200, "concrete": rng.choice(["C30/37", "C40/50"])}
    column |= {"steel": "B500B", "sway": rng.choice(["no", "no", "yes"]), "phi_ef": 1.2}
    if column["sway"] == "yes":
        column["l0_mm"] = column["length_mm"]
    squash_kn = 0.02 * b * h
    dead = rng.uniform(0.05, 0.3) * squash_kn
    live, lifted = rng.uniform(0.2, 0.6) * dead, [rng.uniform(0, 0.3) * dead for _ in ENDS]
    levers = [(side * rng.uniform(0, 0.15) / 1000, rng.uniform(-1, 0.5)) for side in (h, b)]
    winds = [squash_kn * side * rng.uniform(0.002, 0.03) / 1000 for side in (h, b)]
    combinations = [(g, q, pattern, 0, 0.0) for g, q, pattern in GRAVITY]
    for (g, q, w), axis, sign in itertools.product(WITH_WIND, (0, 1), (1, -1)):
        combinations.append((g, q, 0, axis, sign * w))
    rows = []
    for number, (g, q, pattern, axis, wind) in enumerate(combinations, 1):
        gravity = g * dead + q * live * (1 - 0.4 * abs(pattern))
        row = column | {"case": f"ULS {number}", "n_ed_kn": round(gravity + wind * lifted[axis])}
        for i, ((top, bottom), (lever, ratio)) in enumerate(zip(ENDS, levers, strict=True)):
            moment, swaying = gravity * lever * (1 + 0.5 * pattern), wind * winds[i] * (i == axis)
            row |= {top: round(moment + swaying, 1), bottom: round(ratio * moment - swaying, 1)}
        rows.append(row)
    return rows


def run(folder: Path, table: pd.DataFrame) -> tuple[Times, pd.DataFrame, pd.DataFrame]:
    folder.mkdir()
    table.to_csv(folder / "columns.csv", index=False)
    (folder / "study.toml").write_text(STUDY)
    with (times := Times()).measuring():
        python_of(THIS, folder, "-m", "pilaster", "run", "--out", ".")
    summary, cases, tail = (
        pd.read_csv(folder / f"tables/{name}.csv") for name in ("summary", "cases", "tail")
    )
    print(
        f"{len(summary)} columns, {len(cases):,} cases, {cases.sampled.sum()} sampled: {times}; "
        f"{tail.failed.sum()} of {tail.evaluations.sum():,} sampled analyses failed",
        flush=True,
    )
    return times, summary.set_index("column"), cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument(
        "--checked", type=int, default=20, help="of them, for a case that was missed"
    )
    parser.add_argument("--seed", type=int, default=15)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    table = pd.DataFrame(row for i in range(arguments.columns) for row in cases_of(f"C{i}", rng))
    with tempfile.TemporaryDirectory() as name:
        every, summary, cases = run(Path(name) / "every", table)
        governs = table.case == table.id.map(summary.case)
        alone, *_ = run(Path(name) / "governing", table[governs])
        print(f"all cases over the governing ones: {every.over(alone)}", flush=True)
        highest = table.id.map(summary.resistance_utilisation)
        is_near = ~cases.sampled & (cases.resistance_utilisation > NEAR * highest)
        is_near &= table.id.isin(summary.index[: arguments.checked])
        _, left_out, _ = run(Path(name) / "left", table[is_near].assign(id=table.index[is_near]))
        found = left_out.resistance_utilisation.to_numpy()
        excess, error = (
            found / highest[is_near] - 1,
            cases.resistance_utilisation[is_near] / found - 1,
        )
        print(
            f"the worst of them is {100 * excess.max():+.1f} % from its column's governing case; "
            f"the estimates are {100 * error.min():+.1f} % to {100 * error.max():+.1f} % off"
        )


if __name__ == "__main__":
    main()
