"""A trivial model at one and ten million samples: time, files, status and the driver's memory."""

import argparse
import contextlib
import tempfile
import time
from pathlib import Path

import psutil

from tests.helpers import HEADER, background, cli, function_study, trivial


def measure(samples: int) -> float:
    """All in one column, which is the hardest case for the analysis."""
    with tempfile.TemporaryDirectory() as name:
        table, out = f"{HEADER}\nC1,3000,300,300,40,20,2,2,38,550,30,", Path(name) / "out"
        study = function_study(Path(name), trivial(), samples, table=table)
        start, peak = time.perf_counter(), 0
        with background("run", study, "--out", out) as run:
            while run.poll() is None:
                # The kernel's own high-water mark, which misses no moment.
                with contextlib.suppress(OSError, IndexError, psutil.Error):
                    fields = Path(f"/proc/{run.pid}/status").read_text().split("VmHWM:")[1]
                    peak = int(fields.split()[0]) / 1000
                time.sleep(0.1)
            assert run.wait() == 0
        seconds, start = time.perf_counter() - start, time.perf_counter()
        assert cli("status", out).returncode == 0
        status = time.perf_counter() - start
        files = sum(1 for _ in out.rglob("*"))
    print(
        f"{samples:,} samples: {seconds:.0f} s, driver {peak:.0f} MB, {files:,} files and folders, "
        f"status in {status:.1f} s",
        flush=True,
    )
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1_000_000)
    smaller = parser.parse_args().samples
    first = measure(smaller)
    print(f"ten times the samples took {measure(10 * smaller) / first:.1f} times as long")
