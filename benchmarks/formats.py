"""The tables of docs/formats.md, from a finished run of the study true-tail."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import pilaster
from benchmarks.cases import reference

BANDS = {"λ < 50": (0, 50), "λ 50 to 100": (50, 100), "λ > 100": (100, np.inf)}


def against_the_thesis(formats: pd.DataFrame) -> pd.Series:
    """For each of its formats, how many of the 40 design values are within 5 %."""
    ours, thesis = (
        formats.pivot(index="column", columns="format", values="r_d_kn"),
        reference("delprete-2019"),
    )
    names = ("pfm", "grf", "smvm", "ecov", "gsf", "pm")
    return pd.Series({n: (abs(ours[n] / thesis[f"rd_{n}_kn"] - 1) < 0.05).sum() for n in names})


def too_high(rows: pd.DataFrame) -> str:
    count = (rows.ratio > 1).sum()
    return f"{count}, by {100 * (rows.ratio.max() - 1):.0f} %" if count else "0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--monte-carlo", type=Path, help="a run of the same columns, as a check")
    arguments = parser.parse_args()
    tables = pilaster.write_report(arguments.out).tables
    formats, tail = tables["formats"], tables["tail"].set_index("column")
    print(against_the_thesis(formats).to_dict())
    bands = {name: formats[formats.slenderness.between(*ends)] for name, ends in BANDS.items()}
    headings = [f"{name}: of {rows.column.nunique()}" for name, rows in bands.items()]
    print(f"| Format | Of all 40 | {' | '.join(headings)} |\n|---|--:|--:|--:|--:|")
    for name in formats.format.unique()[:-1]:
        cells = [too_high(rows[rows.format == name]) for rows in (formats, *bands.values())]
        print(f"| `{name}` | {' | '.join(cells)} |")
    widths = 50 * (tail.high_kn - tail.low_kn) / tail.r_fractile_kn
    print(f"half-widths: median {widths.median():.2f} %, widest {widths.max():.2f} %")
    if arguments.monte_carlo:
        plain = pilaster.write_report(arguments.monte_carlo).tables["tail"].set_index("column")
        ours = tail.r_fractile_kn[plain.index]
        inside = ours.between(plain.low_kn, plain.high_kn).sum()
        print(f"within Monte Carlo's interval: {inside} of {len(ours)}")
        print(f"mean ratio to Monte Carlo: {(ours / plain.r_fractile_kn).mean():.4f}")


if __name__ == "__main__":
    main()
