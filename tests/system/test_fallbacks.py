"""What takes the place of Linux's own calls on Windows and macOS."""

import contextlib
import os
import subprocess
import sys
import textwrap
import threading
import tomllib
from functools import partial
from pathlib import Path

import psutil
import pytest
from packaging.requirements import Requirement

import pilaster
from pilaster import InputError, RunError, Status, system
from pilaster.api import simulate_study
from pilaster.cluster.descriptors import affordable_workers
from pilaster.store import lock
from pilaster.store.numerics_1 import store_warnings
from pilaster.store.prepare import prepare
from pilaster.study.reading import read_study
from pilaster.tasks import failure_text, solver
from pilaster.tasks.functions import copied_workspace
from pilaster.tasks.functions.copied_workspace import CopiedWorkspace
from pilaster.tasks.functions.returned import naming_flaws
from pilaster.tasks.functions.setup import FunctionSetup
from pilaster.tasks.model import Entry, Recipe
from pilaster.workflow.fallback_warnings import warn_of_fallbacks
from pilaster.workflow.submission import RECORD
from tests.helpers import STUDY, function_study, is_alive, trivial, wait_until, write_study
from tests.models.membranes import test_studies as membranes

DEAF_MODEL = """
    import ctypes

    def analyse(seconds, options, careful):
        from pilaster.tasks.result import Result, Status

        print("noise", flush=True)
        # As OpenSees does, this keeps the GIL.
        ctypes.PyDLL(None).usleep(int(seconds * 1e6))
        return Result(Status.PEAK_FOUND)
"""


def test_the_machine_is_measured_alike(request, tmp_path):
    memory, room = system.memory_bytes(), system.disk_room(tmp_path)
    request.getfixturevalue("portable")
    assert system.memory_bytes() == memory
    assert system.disk_room(tmp_path) == (pytest.approx(room.size, rel=0.1), None)
    assert affordable_workers(10**7) == 10**7


def test_a_file_that_is_busy_is_waited_for_but_not_for_ever(portable, monkeypatch):
    free = threading.Event()

    def action():
        if not free.is_set():
            raise PermissionError
        return "done"

    with monkeypatch.context() as patch:
        patch.setattr(system, "BUSY_SECONDS", 0.1)
        with pytest.raises(PermissionError):
            system.when_free(action)
    threading.Timer(0.1, free.set).start()
    assert system.when_free(action) == "done"


def test_reading_what_a_solver_printed_loses_nothing_that_it_prints_later(portable, tmp_path):
    with (tmp_path / "errors").open("wb+", buffering=0) as file:
        file.write(b"first\n")
        assert system.read_from(file.fileno(), 1, 2) == b"ir"
        file.write(b"second\n")
        assert failure_text.with_printed("No", file.fileno()) == "No. It printed: first | second"


def test_a_folder_is_held_while_its_run_lives(portable, tmp_path):
    with lock.locked(tmp_path, {}):
        with pytest.raises(lock.InUseError), lock.locked(tmp_path, {}):
            pass
        assert lock.last_run(tmp_path).state["born"] == round(psutil.Process().create_time(), 2)
    with lock.locked(tmp_path, {}) as token:
        assert token.number == 2


@pytest.mark.parametrize("name", ["CON", "aux.1", "Com3", "nul .x"])
def test_the_name_of_a_device_is_refused_only_by_windows_rules(request, tmp_path, name):
    study = write_study(tmp_path, STUDY.replace("designs.mc", f'designs."{name}"'))
    assert name in read_study(study).designs
    request.getfixturevalue("portable")
    with pytest.raises(InputError, match="Windows keeps for a device"):
        read_study(study)
    (flaw,) = naming_flaws(((name, ()), ("concrete", ()), ("com10", ())))
    assert f"{name}, which Windows keeps" in flaw


@pytest.mark.parametrize("code", [3221225477, -1073741819])
def test_a_crash_on_windows_is_named_by_its_usual_code(code):
    assert system.describe_exit(code) == "crashed with Windows's code 0xC0000005"


def test_slurm_is_refused_but_a_clusters_store_is_read(portable, finished, out, tmp_path):
    with pytest.raises(RunError, match="SLURM can be used only from Linux"):
        pilaster.run(finished[0], tmp_path / "new", profile=tmp_path / "profile.toml")
    assert not (tmp_path / "new").exists()
    with lock.locked(out, {"job": "7", "is_driver": True}):
        (out / RECORD).write_text("{}")
    assert pilaster.read_status(out).state == "finished"


def test_a_fixed_crack_is_doubted_if_it_was_computed_off_linux(tmp_path, caplog):
    def warnings(formulation, out):
        text = f'{membranes.STUDY}model.formulation = "{formulation}"\n'
        text += 'designs.all = { method = "lhs", samples = 4 }'
        study = read_study(write_study(tmp_path, text, membranes.table(("panel", {}))))
        caplog.clear()
        warn_of_fallbacks(study.models)
        stored = store_warnings(tmp_path / out, prepare(tmp_path / out, study))
        return ["never set" in each for each in (caplog.text, " ".join(w.text for w in stored))]

    assert warnings("fixed-crack", "a") == [False, False]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(system, "IS_LINUX", False)
        assert warnings("fixed-crack", "a") == [True, True]
        assert warnings("rotating-crack", "b") == [False, False]
    assert warnings("fixed-crack", "a") == [False, True]


def test_without_links_a_function_gets_copies_that_are_restored(tmp_path, monkeypatch):
    names = (
        "work/model/deck.txt work/model/old.txt work/deep/er.txt work/run/results.zarr/x far.txt"
    )
    for name in (*names.split(), "watched.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PWD", str(tmp_path))
    watched = (("../../watched.txt", ""),)
    setup = FunctionSetup(str(tmp_path / "work"), watched=watched, hidden=("old.txt",))
    workspace = CopiedWorkspace(tmp_path / "scratch", tmp_path / "work/model", setup)
    workspace.remember()

    def files():
        paths = [path for path in Path.cwd().parent.rglob("*") if path.is_file()]
        assert not any(map(Path.is_symlink, paths))
        return {os.path.relpath(path): path.read_text() for path in paths}

    before = files()
    assert set(before) == {"model/deck.txt", "deck.txt", "deep/er.txt", "../watched.txt"}
    for name in ("deck.txt", "model/deck.txt", "new.txt"):
        Path(name).write_text("changed")
    Path("deep/er.txt").unlink()
    assert tmp_path / "work/new.txt" in map(workspace.original, workspace.restore())
    assert files() == before
    assert (tmp_path / "work/model/deck.txt").read_text() == "work/model/deck.txt"
    monkeypatch.setattr(copied_workspace, "MOST_ENTRIES", 3)
    with pytest.raises(RunError, match="into a folder of their own"):
        CopiedWorkspace(tmp_path / "other", tmp_path / "work/model", setup)


def test_a_solver_that_keeps_the_gil_is_timed_and_may_print(portable, monkeypatch):
    (portable / "deaf.py").write_text(textwrap.dedent(DEAF_MODEL))
    with (portable / "sitecustomize.py").open("a") as file:
        file.write("print('A line of a start-up file', end='', flush=True)")
    monkeypatch.setattr(solver, "GRACE_SECONDS", 1.0)
    recipe = Recipe(Entry("deaf"), None, 0.3)
    results = list(solver.solve([0, 0.5, 100, 0], recipe, tries=1))
    found, late = Status.PEAK_FOUND, Status.TIMED_OUT
    assert [each.status for each in results] == [found, late, late, found]


def test_a_busy_solver_and_its_programs_end_with_a_killed_run(portable, tmp_path, monkeypatch):
    """One program is in a session of its own, and the function keeps the GIL."""
    source = f"""
        import ctypes, pathlib, subprocess

        def analyse(column, sample):
            subprocess.Popen(["sleep", "100"], start_new_session=True)
            pathlib.Path({str(tmp_path / "busy")!r}).touch()
            ctypes.PyDLL(None).sleep(100)
    """
    study = function_study(tmp_path, source)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    (tmp_path / "temporary").mkdir()
    script = f"import pilaster; pilaster.run({str(study)!r}, 'out', workers=1)"
    with psutil.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE) as run:
        try:
            wait_until((tmp_path / "busy").exists)
            family = run.children(recursive=True)
            commands = " ".join(word for each in family for word in each.cmdline())
            assert list((tmp_path / "temporary").glob("pilaster-solver-*"))
        finally:
            run.kill()
    assert all(each in commands for each in ("cluster.worker", "solver_process", "sleep 100"))
    wait_until(lambda: not any(map(is_alive, family)), 20)
    assert not list((tmp_path / "temporary").glob("pilaster-solver-*"))


@pytest.mark.usefixtures("fresh_solvers")
def test_as_on_a_mac_a_function_reaches_any_file_and_a_crash_ends_its_program(
    tmp_path, monkeypatch
):
    source = f"""
        import os, pathlib, subprocess

        def analyse(column, sample):
            if column.id == "middling":
                program = subprocess.Popen(["sleep", "100"])
                pathlib.Path({str(tmp_path / "pid")!r}).write_text(str(program.pid))
                os._exit(3)
            return float(pathlib.Path("../far.txt").read_text())
    """
    (tmp_path / "far.txt").write_text("700")
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv(system.PORTABLE, "macos")
    monkeypatch.setattr(system, "IS_LINUX", False)
    monkeypatch.setattr(solver, "solve", partial(solver.solve, tries=1))
    first, crashed, last = (each for _, each in simulate_study(function_study(Path.cwd(), source)))
    assert (first.resistance_kn, crashed.status, last.resistance_kn) == (700, Status.CRASHED, 700)
    with contextlib.suppress(psutil.NoSuchProcess):
        assert not is_alive(psutil.Process(int((tmp_path / "pid").read_text())))


def test_a_function_is_told_of_its_fewer_files_only_without_links(request, tmp_path, caplog):
    models = read_study(function_study(tmp_path, trivial())).models
    warn_of_fallbacks(models)
    assert not caplog.text
    request.getfixturevalue("portable")
    warn_of_fallbacks(models)
    assert caplog.text.count("name any other file in model.watch") == 1


@pytest.mark.parametrize(
    ("platform", "machine", "python", "build"),
    [
        ("linux", "x86_64", "3.11", "linux"),
        ("win32", "AMD64", "3.12", "win"),
        ("win32", "AMD64", "3.11", None),
        ("win32", "AMD64", "3.13", None),
        ("darwin", "arm64", "3.13", "mac"),
        ("darwin", "x86_64", "3.12", None),
    ],
)
def test_opensees_is_required_where_it_has_a_build(platform, machine, python, build):
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text()
    needs = map(Requirement, tomllib.loads(text)["project"]["dependencies"])
    computer = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    names = [
        each.name for each in needs if "opensees" in each.name and each.marker.evaluate(computer)
    ]
    assert names == (["openseespy", f"openseespy{build}"] if build else [])
