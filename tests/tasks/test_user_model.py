"""A user's own function, and the faults that it can bring."""

import os
import shutil
import signal
import time

import numpy as np
import pytest

import pilaster
from pilaster import InputError, RunError, Status
from pilaster.store.chunks import Chunks
from tests.helpers import (
    HEADER,
    PLAIN,
    assert_same_arrays,
    background,
    cli_here,
    compute,
    done,
    function_study,
    stored,
    trivial,
    wait_until,
)

LENIENT = "max_failed_share = 1"
ONE_COLUMN = f"{HEADER}\nC1,3000,300,300,40,20,2,2,38,550,30,"


@pytest.mark.slow
def test_a_function_gets_the_same_samples_store_and_factors(finished, tmp_path, client):
    source = """
        import openseespy.opensees
        from neighbour import FACTOR

        def analyse(column, sample):
            print("chatter")
            assert column["id"] == column.id and len(sample) == 10
            return FACTOR * sample.pop("fc_mpa") * sample.h_mm
    """
    (tmp_path / "neighbour.py").write_text("FACTOR = 0.25")
    study = function_study(tmp_path, source, 60, "seed = 7")
    report = pilaster.run(study, tmp_path / "out", client)
    ours = stored(tmp_path / "out", "mc")
    assert ours["inputs"].equals(stored(finished[1], "mc")["inputs"])
    fc, h = (ours["inputs"].sel(variable=name).values for name in ("fc_mpa", "h_mm"))
    assert (ours["resistance"].values == 0.25 * fc * h).all()
    assert list(report.tables["factors"].r_nominal_kn) == [0.25 * 38 * 300] * 3
    assert pilaster.simulate(PLAIN, {"function": f"{tmp_path}/model.py:analyse"})[1] == 2850


@pytest.mark.slow
def test_each_fault_of_a_solver_costs_its_sample_and_names_its_cause(tmp_path, client):
    faults = {
        "ctypes.string_at(0)": ("crashed", "signal 11"),
        "os._exit(0)": ("crashed", "exited with code 0"),
        "sys.exit(3)": ("crashed", "exited with code 3"),
        "time.sleep(99)": ("timed_out", "within 0.7 s"),
        "[b'x' * 2**24 for _ in range(64)] and time.sleep(99)": ("out_of_memory", "150 MB"),
        "float('nan')": ("invalid_result", "returned nan"),
        "-1.0": ("invalid_result", "returned -1.0"),
        "None": ("invalid_result", "returned None"),
        "int('<ten>')": ("model_error", "ValueError: invalid literal for int() with base 10: '<te"),
    }
    source = f"""
        import ctypes, os, sys, time

        def analyse(column, sample):
            if (sample.fc_mpa, sample.fy_mpa) == (38, 550) and column.id != "sound":
                return eval({list(faults)}[int(column.id)])
            return 100.0
    """
    rows = [f"{i},3000,300,300,40,20,2,2,38,550,30," for i in [*range(len(faults)), "sound"]]
    limits = "timeout = 0.7\nmemory_mb = 150"
    study = function_study(tmp_path, source, 5, table="\n".join([HEADER, *rows]), model=limits)
    workers = client.run(os.getpid)
    report = pilaster.run(study, tmp_path / "out", client)
    assert client.run(os.getpid) == workers
    assert report.progress.done == report.progress.total - len(faults)
    failures = report.tables["failures"].itertuples()
    for failure, (cause, words) in zip(failures, faults.values(), strict=True):
        assert failure.cause == cause
        assert words in failure.message
    assert not report.progress.succeeded


@pytest.mark.slow
def test_a_slow_leak_is_healed_by_a_new_solver(tmp_path, client):
    source = """
        import time
        hoard = []

        def analyse(column, sample):
            hoard.append(b"x" * 10_000_000)
            time.sleep(0.01)
            return 1.0
    """
    study = function_study(tmp_path, source, 60, table=ONE_COLUMN, model="memory_mb = 150")
    assert compute(study, tmp_path / "out", client).done == 67


@pytest.mark.slow
def test_retry_failed_runs_only_the_failed_samples_again(tmp_path, client):
    source = """
        from pathlib import Path

        def analyse(column, sample):
            if Path(__file__).with_name("mended").exists():
                return 2.0
            if sample.fc_mpa > 42:
                raise OSError("no licence")
            return 1.0
    """
    study, out = function_study(tmp_path, source), tmp_path / "out"
    assert not pilaster.run(study, out, client).progress.succeeded
    assert "OSError: no licence (model.py, line 8)" in (out / "tables/failures.csv").read_text()
    before = stored(out, "mc")["status"].values
    (tmp_path / "mended").touch()
    assert pilaster.run(study, out, client).progress.failed == (before != 1).sum() > 0
    pool = ["--scheduler", client.scheduler.address]
    assert cli_here("run", study, "--out", out, "--retry-failed", *pool).returncode == 0
    assert (stored(out, "mc")["resistance"].values == np.where(before == 1, 1, 2)).all()


@pytest.mark.slow
def test_a_model_that_nearly_always_fails_stops_the_run_early(tmp_path, client):
    source = (
        "def analyse(column, sample):\n    return 1 / (sample.fc_mpa > 52 or sample.fc_mpa == 38)"
    )
    with pytest.raises(RunError, match=r"stopped early.*ZeroDivisionError"):
        pilaster.run(function_study(tmp_path, source, 1_000_000), tmp_path / "out", client)
    progress = pilaster.read_status(tmp_path / "out")
    assert progress.pending > 0.95 * progress.total
    assert (progress.state, "stopped early" in progress.message) == ("stopped", True)


@pytest.mark.slow
def test_one_hopeless_column_does_not_stop_the_others(tmp_path, client):
    source = "def analyse(column, sample):\n    return 1 / (column.id != 'stocky')"
    report = pilaster.run(function_study(tmp_path, source, 2000), tmp_path / "out", client)
    assert (report.progress.failed, report.progress.pending) == (2007, 0)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def analyse(:", "SyntaxError"),
        ("from nowhere import analyse", "No module named 'nowhere'"),
        ("analyse = 3", "has no function analyse"),
        ("import os; os._exit(0)\ndef analyse(column, sample): ...", "exited with code 0"),
    ],
)
def test_a_file_that_does_not_load_is_bad_input(tmp_path, client, source, words):
    with pytest.raises(InputError, match=words):
        pilaster.run(function_study(tmp_path, source), tmp_path / "out", client)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_changed_file_is_refused_and_a_moved_one_is_not(tmp_path, client):
    (tmp_path / "a").mkdir()
    compute(function_study(tmp_path / "a", trivial()), tmp_path / "a/out", client)
    moved = shutil.move(tmp_path / "a", tmp_path / "b")
    assert (
        pilaster.run(function_study(moved, trivial(), 30), moved / "out", client).progress.done
        == 111
    )
    with pytest.raises(InputError, match=r"model.function: the SHA-256 of model.py was \"\w+\""):
        pilaster.run(function_study(moved, trivial(0.001)), moved / "out", client)


@pytest.mark.slow
def test_a_slow_model_is_stored_as_it_goes_and_shared_among_the_workers(tmp_path):
    source = """
        import os, time

        def analyse(column, sample):
            time.sleep(0.8)
            with open(__file__ + ".calls", "a") as calls:
                print(os.getppid(), file=calls)
            return sample.fc_mpa
    """
    study, out = function_study(tmp_path, source, 500, table=ONE_COLUMN), tmp_path / "out"
    with background("run", study, "--out", out, "--workers", 2) as run:
        wait_until(lambda: done(out) >= 14)
        time.sleep(0.5)
        os.killpg(run.pid, signal.SIGKILL)
    # But for the three of the trial.
    calls = (tmp_path / "model.py.calls").read_text().split()[3:]
    assert len(set(calls[8:])) == 2
    assert len(calls) - done(out) <= 4
    assert (stored(out, "mc")["status"] == Status.PEAK_FOUND).sum() == done(out) - 7
    assert pilaster.read_status(out).state == "dead"


@pytest.mark.slow
def test_a_model_that_turns_slow_hands_in_what_it_has(tmp_path, client, monkeypatch):
    monkeypatch.setattr("pilaster.workflow.backlog.SHORTEST_TASK_SECONDS", 0.1)
    monkeypatch.setattr("pilaster.workflow.backlog.WHOLE_BATCH_SECONDS", 0.1)
    source = """
        import time

        def analyse(column, sample):
            time.sleep(0.0005 if column.id == "slender" else 0)
            return sample.fc_mpa
    """
    compute(function_study(tmp_path, source, 1200), tmp_path / "out", client)
    samples = stored(tmp_path / "out", "mc")
    assert (samples["resistance"] == samples["inputs"].sel(variable="fc_mpa")).all()


@pytest.mark.slow
def test_tasks_that_run_twice_at_once_change_nothing(tmp_path, client, monkeypatch):
    study = function_study(tmp_path, trivial(), 5000)
    compute(study, tmp_path / "once", client)
    submit, twins = client.submit, []

    def twice(*task, key):
        twins.append(submit(*task, key=(*key, "twin")))
        return submit(*task, key=key)

    monkeypatch.setattr(client, "submit", twice)
    assert pilaster.run(study, tmp_path / "twice", client).progress.done == 15_021
    client.gather(twins, errors="skip")
    finished = [twin.result().value for twin in twins if twin.status == "finished"]
    assert any(getattr(result, "stored", None) for result in finished)
    assert_same_arrays(tmp_path / "once", tmp_path / "twice")


@pytest.mark.slow
def test_a_quick_model_makes_few_files_and_status_reads_none_of_a_large_store(
    tmp_path, client, monkeypatch
):
    study, out = function_study(tmp_path, trivial(), 20_000), tmp_path / "out"
    pilaster.run(study, out, client)
    assert len(list(out.rglob("*"))) < 60_000 * 25_000 / 1_000_000
    counted = pilaster.read_status(out)
    monkeypatch.setattr("pilaster.store.progress.MOST_TO_COUNT", 1000)
    monkeypatch.delattr(Chunks, "status")
    assert pilaster.read_status(out) == counted
