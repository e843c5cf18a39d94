"""C12 at the eccentricities of Shahraki and Reyhani 2024, Table 5: R-FORM and Monte Carlo."""

import argparse
import multiprocessing
import time

from scipy.stats import norm

from pilaster import failure_probability
from pilaster.analysis import short
from pilaster.study.reading import read_any_study

# e ÷ 350 mm, and the printed β by R-FORM and by Monte Carlo. Model-transcribed.
TABLE_5 = [
    (0.042, 4.1999, 4.1982),
    (0.072, 4.2170, 4.2236),
    (0.332, 3.9325, 3.9084),
    (0.495, 3.1793, 3.1598),
    (0.693, 2.4487, 2.4289),
    (1.833, 1.5251, 1.5406),
    (2.133, 1.4629, 1.4708),
    (3.783, 1.3246, 1.3402),
]


def c12(ratio: float, rho: float, method: str, samples: int | None = None):
    case = read_any_study("shahraki-2024").cases()[0]
    loads = short.exhausting(case, short.design_strength(case.column, 350 * ratio)[1])
    return failure_probability(
        short.limit_state(case.column, loads, 350 * ratio),
        short.variables_of(case),
        method=method,
        correlation=dict.fromkeys(short.CORRELATED, rho),
        max_evaluations=samples,
    )


def row(printed: tuple[float, float, float], rho: float, failures: int) -> str:
    first = c12(printed[0], rho, "rform")
    samples, start = max(round(failures / first.pf, -6), 10**6), time.perf_counter()
    sampled = c12(printed[0], rho, "mc", samples)
    seconds = (time.perf_counter() - start) / samples * 1e6
    high, low = norm.isf(sampled.interval)
    return (
        f"| {printed[0]} | {first.beta:.3f} | {sampled.beta:.3f} ± {(high - low) / 2:.3f} "
        f"| {samples / 1e6:.0f} | {first.beta / sampled.beta - 1:+.1%} | {printed[1]:.3f} "
        f"| {printed[2]:.3f} | {first.beta / printed[1] - 1:+.1%} | {seconds:.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rho", type=float, default=0.0)
    parser.add_argument("--failures", type=int, default=600, help="about how many to see")
    arguments = parser.parse_args()
    print("| e/e0 | R-FORM | Monte Carlo | Millions | Difference | Printed R-FORM | Printed MC "
          "| Ours against the print | Seconds for a million |")  # fmt: skip
    with multiprocessing.Pool() as pool:
        cases = [(each, arguments.rho, arguments.failures) for each in TABLE_5]
        print("\n".join(pool.starmap(row, cases, 1)))


if __name__ == "__main__":
    main()
