import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from pilaster import RunError, Status
from pilaster.models.columns.member import Options
from pilaster.tasks import solver
from pilaster.tasks.model import Entry, Recipe
from tests.aids.cases import PAPERS_MODEL, as_given, building_columns, forty
from tests.helpers import column, is_alive, wait_until
from tests.tasks import faulty_model as faults

FAULTY = Entry(faults.__name__)
REAL = Recipe(Entry("pilaster.models.columns.fibre.analysis"), PAPERS_MODEL, 30)


@pytest.fixture(autouse=True)
def _faults_can_be_imported(monkeypatch, tmp_path, fresh_solvers):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    monkeypatch.setenv("FAULT_MARK", str(tmp_path / "mark"))
    monkeypatch.setattr(solver, "GRACE_SECONDS", 0.2)


def solve(*diameters, timeout=30):
    members = [as_given(column(bar_dia_mm=diameter)) for diameter in diameters]
    return list(solver.solve(members, Recipe(FAULTY, Options(), timeout)))


def child(entry=REAL.entry):
    return psutil.Process(solver._children.by_entry[entry].process.pid)


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        (faults.CRASH, Status.CRASHED, "signal 11"),
        (faults.EXIT, Status.CRASHED, "exited with code 0"),
        (faults.HANG, Status.TIMED_OUT, "0.3 s"),
        (faults.DEAF_HANG, Status.TIMED_OUT, "0.3 s"),
        (faults.RAISE, Status.MODEL_ERROR, "OpenSeesError"),
    ],
)
def test_a_fault_costs_one_sample(fault, status, words):
    before, failed, after = solve(20, fault, 20, timeout=0.3 if status == Status.TIMED_OUT else 30)
    assert failed.status == status
    assert words in failed.message
    assert before.status == Status.PEAK_FOUND
    assert after == before


def test_a_kill_from_outside_changes_no_result():
    disturbed, undisturbed = solve(faults.KILLED_ONCE, faults.KILLED_ONCE)
    assert Path(os.environ["FAULT_MARK"]).exists()
    assert disturbed == undisturbed


def test_a_crash_that_repeats_gets_the_careful_solver():
    assert solve(faults.CRASH_UNLESS_CAREFUL)[0].status == Status.PEAK_FOUND


def test_the_solver_prints_nothing_and_is_kept(capfd):
    assert solve(faults.NOISE)[0].status == Status.PEAK_FOUND
    first = child(FAULTY)
    solve(20)
    assert child(FAULTY) == first
    assert capfd.readouterr() == ("", "")


def test_an_abandoned_batch_leaves_no_answers_for_the_next():
    expected = solve(25)
    answers = solver.solve([as_given(column())] * 50, REAL._replace(entry=FAULTY))
    next(answers)
    answers.close()
    assert solve(25) == expected


def test_a_model_that_cannot_load_stops_the_run_and_fails_no_sample():
    with pytest.raises(RunError, match="No module named 'nowhere'"):
        list(solver.solve([as_given(column())], REAL._replace(entry=Entry("nowhere"))))


def test_a_result_does_not_depend_on_the_analyses_before_it():
    columns = forty() + building_columns(30, 3) + building_columns(15, 3, "lateral")
    members = [as_given(each) for each in columns]
    forwards = list(solver.solve(members, REAL))
    assert list(solver.solve(members[::-1], REAL))[::-1] == forwards


@pytest.mark.slow
def test_the_solver_listens_on_no_port_and_does_not_grow():
    members = [as_given(each) for each in forty()]
    list(solver.solve(members * 10, REAL))
    size = child().memory_info().rss
    for _ in range(6):
        list(solver.solve(members * 10, REAL))
    assert child().memory_info().rss - size < 500_000
    assert [c for c in child().net_connections() if c.status == psutil.CONN_LISTEN] == []


def test_a_hanging_solver_dies_with_its_parent():
    script = f"from {__name__} import solve; solve(20); print(flush=True); solve({faults.HANG})"
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (orphan,) = parent.children()
        parent.kill()
    wait_until(lambda: not is_alive(orphan), 5)
