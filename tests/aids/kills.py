"""A run whose solvers, workers and driver are killed at random moments."""

import contextlib
import random
import time
from collections import Counter
from pathlib import Path

import psutil

from tests.helpers import background, cli, cli_here, done


def disturbed_run(study: Path, out: Path, kills: int, seed: int, **options) -> Counter[str]:
    """Runs to the end, and gives the kills that hit. No kill may lose what was counted.

    The `options` are Popen's, for each of the runs.
    """
    rng, hits, counted = random.Random(seed), Counter[str](), 0
    while hits.total() < kills:
        count = rng.randint(1, 3)
        with background("run", study, "--out", out, "--workers", count, **options) as run:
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
    last = (cli if options else cli_here)("run", study, "--out", out, **options)
    assert last.returncode == 0
    return hits
