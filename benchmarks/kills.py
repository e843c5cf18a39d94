"""Kills solvers, workers and the driver at random moments, and compares with a calm run."""

import argparse
import contextlib
import random
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

import pilaster
from tests.helpers import STUDY, assert_same_arrays, background, cli, done, write_study


def disturbed_run(study: Path, out: Path, kills: int, seed: int) -> Counter[str]:
    """Runs to the end, and gives the kills that hit. No kill may lose what was counted."""
    rng, hits, counted = random.Random(seed), Counter[str](), 0
    while hits.total() < kills:
        with background("run", study, "--out", out, "--workers", rng.randint(1, 3)) as run:
            while hits.total() < kills and run.poll() is None:
                time.sleep(rng.uniform(0.2, 2.5))
                role = rng.choices(["solver", "worker", "driver"], [3, 2, 1])[0]
                with contextlib.suppress(psutil.NoSuchProcess, IndexError):
                    workers = [child for child in run.children() if "cluster" in child.cmdline()[3]]
                    solvers = [solver for worker in workers for solver in worker.children()]
                    counted = done(out)
                    rng.choice({"solver": solvers, "worker": workers, "driver": [run]}[role]).kill()
                    hits[role] += 1
                    if role == "driver":
                        run.wait()
                assert done(out) >= counted
        assert not (out / "report.html").exists(), "the run ended first: give it more samples"
    assert cli("run", study, "--out", out).returncode == 0
    return hits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--samples", type=int, default=15_000, help="for each of three columns")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study = write_study(folder, STUDY.replace("= 60", f"= {arguments.samples}"))
        hits = disturbed_run(study, folder / "disturbed", arguments.kills, arguments.seed)
        total = pilaster.run(study, folder / "calm").progress.total
        assert_same_arrays(folder / "disturbed", folder / "calm")
    print(f"{dict(hits)} killed; all arrays of {total:,} analyses are identical")


if __name__ == "__main__":
    main()
