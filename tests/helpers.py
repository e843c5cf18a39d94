import contextlib
import fcntl
import os
import re
import shutil
import subprocess
import sys
import tarfile
import textwrap
import time
from unittest import mock

import numpy as np
import psutil
import xarray as xr
from typer.testing import CliRunner

import pilaster
from pilaster import Column
from pilaster.cli.app import app
from pilaster.store.progress import read_progress

HEADER = "id,length_mm,b_mm,h_mm,bar_axis_mm,bar_dia_mm,bars_b,bars_h,fc_mpa,fy_mpa,e_mm,r_exp_kn"
TABLE = f"""{HEADER}
stocky,3000,300,300,40,20,2,2,38,550,30,2900
middling,7000,300,300,40,20,2,2,38,550,30,
slender,12000,300,300,40,20,2,2,38,550,0,1700
"""
STUDY = """columns = "columns.csv"
seed = 7
[designs.group1]
method = "lhs"
samples = 40
random = "material"
[designs.group2]
method = "lhs"
samples = 40
[designs.mc]
method = "mc"
samples = 60
"""
PLAIN = {
    "id": "C1",
    "length_mm": 6000,
    "b_mm": 300,
    "h_mm": 300,
    "bar_axis_mm": 40,
    "bar_dia_mm": 20,
    "bars_b": 2,
    "bars_h": 2,
    "fc_mpa": 38,
    "fy_mpa": 550,
    "e_mm": 30,
}


def column(**changes):
    return Column(**PLAIN | changes)


def write_study(folder, study=STUDY, table=TABLE):
    (folder / "columns.csv").write_text(table, encoding="utf-8")
    (folder / "study.toml").write_text(study, encoding="utf-8")
    return folder / "study.toml"


def function_study(folder, source, samples=20, settings="", table=TABLE, model=""):
    """A Monte Carlo study of the user's function in `source`."""
    (folder / "model.py").write_text(textwrap.dedent(source), encoding="utf-8")
    text = f"""columns = "columns.csv"
        {settings}
        [model]
        function = "model.py:analyse"
        {model}
        [designs.mc]
        method = "mc"
        samples = {samples}
    """
    return write_study(folder, text, table)


def trivial(seconds=0):
    """A model that takes this long, and no processor."""
    return f"""
        import time

        def analyse(column, sample):
            {f"time.sleep({seconds})" if seconds else "pass"}
            return sample["fc_mpa"] * sample["b_mm"] * sample["h_mm"] / column.slenderness / 50
    """


def compute(study, out, client=None, **options):
    """As `pilaster.run`, less the report, which is half of a small run. Gives the progress."""

    def no_report(folder, runner):
        return pilaster.Report(folder / "report.html", {}, [], read_progress(folder))

    with mock.patch("pilaster.api._write_report", no_report):
        return pilaster.run(study, out, client, **options).progress


def without_figures():
    """A context in which reports draw nothing, for a fixture that several tests share."""
    return mock.patch("pilaster.report.write.draw_all", return_value=[])


def made_once(tmp_path_factory, name, fill):
    """A folder that all the processes of a pytest session share. The first to ask fills it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    folder, mark = root / name, root / f"{name}.filled"
    with (root / f"{name}.lock").open("w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        if not mark.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            fill(folder)
            mark.touch()
    return folder


def done(out):
    with contextlib.suppress(pilaster.InputError):
        return pilaster.read_status(out).done
    return 0


def command(*arguments):
    return [sys.executable, "-m", "pilaster", *map(str, arguments)]


def cli(*arguments, **options):
    return subprocess.run(
        command(*arguments), capture_output=True, text=True, timeout=200, check=False, **options
    )


def cli_here(*arguments, cwd="."):
    """As `cli`, but in this process, which has loaded the libraries already."""
    words = [str(each) for each in arguments]
    with contextlib.chdir(cwd):
        result = CliRunner().invoke(app, words, prog_name="pilaster", catch_exceptions=False)
    return subprocess.CompletedProcess(words, result.exit_code, result.stdout, result.stderr)


def code_blocks(page):
    """The language, the file's name if it has one, and the text."""
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text(), re.M | re.S)


def unpack(archive, folder):
    with tarfile.open(archive) as packed:
        # Python has the filter from 3.11.4 on, and later asks for it.
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(folder)


def stored(out, design):
    return xr.open_zarr(out / "results.zarr", group=design, consolidated=False).load()


def assert_same_arrays(a, b):
    """Bit for bit, in every array of every design."""
    designs = [
        sorted(path.name for path in (out / "results.zarr").iterdir() if path.is_dir())
        for out in (a, b)
    ]
    assert designs[0] == designs[1]
    for design in designs[0]:
        one, other = stored(a, design), stored(b, design)
        xr.testing.assert_identical(one, other)
        for name in one.data_vars:
            assert np.asarray(one[name]).tobytes() == np.asarray(other[name]).tobytes()


def wait_until(condition, seconds=60, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(pause)
    return result


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextlib.contextmanager
def background(*arguments, **options):
    """The command in a process group of its own, of which nothing is left afterwards."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with psutil.Popen(command(*arguments), start_new_session=True, text=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
