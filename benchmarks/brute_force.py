"""A slender column's β from 2,000 adaptive analyses, against one drawn load for each analysis."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import binomtest, norm

import pilaster
from pilaster.study.reading import read_study

TABLE = """\
id,length_mm,b_mm,h_mm,bar_axis_mm,bar_dia_mm,bars_b,bars_h,fc_mpa,fy_mpa,e_mm,gk_kn,qk_kn
slender,9000,300,300,40,20,2,2,38,550,30,460,260
"""


def brute_force(study: Path, resistances: np.ndarray, seed: int = 1) -> tuple[float, float, float]:
    """β and its interval, by counting the samples in which g is below zero."""
    checked, rng = read_study(study), np.random.default_rng(seed)
    g, q, k_r, k_e = (
        each.at(rng.standard_normal(resistances.size)) for each in checked.load_variables().values()
    )
    gk, qk = checked.columns[0].loads_kn
    test = binomtest(int((k_r * resistances < k_e * (gk * g + qk * q)).sum()), resistances.size)
    return tuple(norm.isf([test.statistic, *test.proportion_ci()[::-1]]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300_000)
    samples = parser.parse_args().samples
    with tempfile.TemporaryDirectory() as name:
        study = Path(name) / "study.toml"
        study.with_name("columns.csv").write_text(TABLE)
        study.write_text(
            f'columns = "columns.csv"\n[designs.mc]\nmethod = "mc"\nsamples = {samples}'
        )
        report = pilaster.run(study, out := study.with_name("out"))
        row = report.tables["reliability"].iloc[0]
        print(f"Adaptive: {row.beta:.3f} ({row.beta_low:.3f} to {row.beta_high:.3f})")
        found = brute_force(study, pilaster.open_results(out)["mc"]["resistance"].values[0])
        print("Brute force: {:.3f} ({:.3f} to {:.3f})".format(*found))
        print(f"Failed analyses: {report.progress.failed}")


if __name__ == "__main__":
    main()
