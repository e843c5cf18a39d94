"""The reliability methods' errors and evaluations, beside OpenTURNS's, in one run."""

import argparse
import logging
import math
import multiprocessing
from functools import cache

import numpy as np

from benchmarks import rivals
from benchmarks.problems import correlated, ours, published
from pilaster import failure_probability

BUDGET = 20_000
SMOOTH = ["R-S", "Axial stressed beam", "RP8", "RP22", "RP107", *correlated()]


@cache
def cases():
    return published() | ours() | correlated()


def attempt(name: str, method: str, seed: int) -> tuple[float, int, bool]:
    """The relative error, the evaluations, and whether it says that it converged."""
    logging.disable(logging.WARNING)
    case = cases()[name]
    if not method.startswith("OpenTURNS"):
        found = failure_probability(*case[:2], method=method, seed=seed, max_evaluations=BUDGET)
        return found.pf / case.pf - 1, found.evaluations, found.converged
    try:
        theirs = rivals.openturns_sampling(case, method.split()[1], seed, BUDGET)
    except RuntimeError:
        return math.inf, 0, False
    return theirs.pf / case.pf - 1, theirs.evaluations, True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--ours", action="store_true", help="the default on our own problems")
    arguments = parser.parse_args()
    methods = ["auto", "importance", "subset", "OpenTURNS subset", "OpenTURNS cross-entropy"]
    names, methods = (ours(), methods[:1]) if arguments.ours else (published(), methods)
    print("Seeds within 10 %, the median error, and the most evaluations.\n")
    print(f"| Problem | Pf | {' | '.join(methods)} |\n|---|--:|{'--:|' * len(methods)}")
    with multiprocessing.Pool() as pool:
        for name in names:
            cells = []
            for method in methods:
                runs = [(name, method, seed) for seed in range(1000, 1000 + arguments.seeds)]
                errors, spent, claims = abs(np.array(pool.starmap(attempt, runs, 1))).T
                cells.append(f"{(errors < 0.1).sum()}, {np.median(errors):.1%}, {spent.max():,.0f}")
                if arguments.ours and (misses := errors >= 0.1).any():
                    cells[-1] += (
                        f" (worst {errors.max():.0%}; {claims[misses].sum():.0f} converged)"
                    )
            print(f"| {name} | {cases()[name].pf:.1e} | {' | '.join(cells)} |", flush=True)
    if not arguments.ours:
        compare_form()


def compare_form() -> None:
    print("\n| Problem | FORM β | Evaluations | OpenTURNS β | Evaluations |\n|---|--:|--:|--:|--:|")
    for name in SMOOTH:
        case = cases()[name]
        both = (
            failure_probability(*case[:2], method="form", correlation=case.correlation),
            rivals.openturns_form(case),
        )
        print(f"| {name} | {' | '.join(f'{x.beta:.5f} | {x.evaluations}' for x in both)} |")


if __name__ == "__main__":
    main()
