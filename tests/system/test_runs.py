"""Whole runs and reports, on a computer that lacks POSIX or OpenSees."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import HEADER, assert_same_arrays, cli, compute, unpack, write_study
from tests.models.frames.helpers import write_frames
from tests.models.membranes import test_studies as membranes

STORES = Path(__file__).parents[1] / "store/stores"
STUDY = """columns = "columns.csv"
[designs.built-in]
method = "lhs"
samples = 8
[designs.own]
method = "lhs"
samples = 8
model = { function = "model.py:analyse", timeout = 1 }
"""
MODEL = """
import ctypes, sys, time
from pathlib import Path

def analyse(column, sample):
    if 33.79 < sample["fc_mpa"] < 33.8:
        print("last words", file=sys.stderr, flush=True)
        ctypes.string_at(0)
    if 41.87 < sample["fc_mpa"] < 41.88:
        time.sleep(100)
    with open("strengths.txt", "a") as file:
        print(sample["fc_mpa"], file=file)
    return float(Path("factor.txt").read_text()) * float(Path("strengths.txt").read_text())
"""
READ = """
import sys, pilaster
from pilaster.cli.app import app

for out in sys.argv[1:]:
    for command in ("status", "report"):
        assert not app([command, out], standalone_mode=False), (command, out)
    assert any(node.data_vars for node in pilaster.open_results(out).compute().subtree)
"""


@pytest.mark.slow
def test_a_run_without_posix_gives_the_same_numbers(request, tmp_path, client, monkeypatch):
    study = write_study(tmp_path, STUDY, f"{HEADER}\nC1,7000,300,300,40,20,2,2,38,550,30,\n")
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "factor.txt").write_text("50")
    monkeypatch.chdir(tmp_path)
    assert compute(study, "normal", client).causes == {"crashed": 1, "timed_out": 1}
    request.getfixturevalue("portable")
    assert subprocess.run([sys.executable, "-c", "import os; os.fork"], check=False).returncode
    done = cli("run", study, "--out", "portable", "--workers", 1)
    assert "Traceback" not in done.stderr
    assert_same_arrays(tmp_path / "normal", tmp_path / "portable")
    messages = " ".join(pd.read_csv("portable/tables/failures.csv").message)
    assert all(each in messages for each in ("signal 11", "last words", "no answer within 1 s"))
    assert not (tmp_path / "strengths.txt").exists()


@pytest.fixture
def without_opensees(tmp_path):
    """The environment of processes that cannot import OpenSeesPy, and leave a mark if they try."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/openseespy.py").write_text(
        f"open({str(tmp_path / 'tried')!r}, 'w')\n"
        "raise ModuleNotFoundError(\"No module named 'openseespy'\")"
    )
    return os.environ | {"PYTHONPATH": f"{tmp_path / 'site'}{os.pathsep}{STORES.parents[2]}"}


def read_without_opensees(environment, *folders):
    for out in folders:
        (out / "report.html").unlink(missing_ok=True)
    command = [sys.executable, "-c", READ, *folders]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert all((out / "report.html").exists() for out in folders)
    assert not (folders[0].parent / "tried").exists()


def test_stores_of_columns_and_of_a_function_are_read_without_opensees(
    without_opensees, out, tmp_path
):
    unpack(STORES / "format-2-structure.tar.xz", tmp_path / "own")
    read_without_opensees(without_opensees, out, tmp_path / "own/out")


@pytest.mark.slow
def test_stores_of_frames_and_membranes_are_read_without_opensees(
    without_opensees, tmp_path, client
):
    keys = 'elastic = true\nassess.left = { frame = "P", storey = 1, line = 1 }'
    compute(write_frames(tmp_path, keys), tmp_path / "frames", client)
    text = membranes.STUDY + 'designs.all = { method = "lhs", samples = 4 }'
    rows = membranes.table(("panel", {"fc_mpa": 58, "rho_x_percent": 1.2, "rho_y_percent": 1.2}))
    compute(write_study(tmp_path, text, rows), tmp_path / "membranes", client)
    folders = ("frames", "frames/short-columns", "membranes")
    read_without_opensees(without_opensees, *(tmp_path / name for name in folders))


def test_a_run_without_opensees_says_what_to_install(without_opensees, tmp_path):
    arguments = write_study(tmp_path), "--out", tmp_path / "out", "--workers", 1
    done = cli("run", *arguments, env=without_opensees)
    assert done.returncode == 1
    assert "OpenSeesPy does not start (No module named 'openseespy'). Install" in done.stderr
    assert "Traceback" not in done.stderr
