"""Real runs, in processes of their own, disturbed from outside."""

import os
import random
import signal
import subprocess
import sys
import time
import urllib.request

import psutil
import pytest
from distributed import Client, LocalCluster

import pilaster
from pilaster import RunError, api, processes
from pilaster.workflow.in_flight import TASKS_FOR_EACH_THREAD
from tests.aids.kills import disturbed_run
from tests.helpers import (
    STUDY,
    assert_same_arrays,
    background,
    cli_here,
    done,
    is_alive,
    wait_until,
    without_figures,
    write_study,
)


@pytest.mark.slow
def test_runs_that_are_killed_lose_nothing_and_end_bit_for_bit_the_same(undisturbed, tmp_path):
    study, expected = undisturbed
    rng, out, counted = random.Random(1), tmp_path / "out", 0
    for workers, after_progress in ((2, False), (1, True), (3, True), (2, False)):
        with background("run", study, "--out", out, "--workers", workers) as run:
            if after_progress:
                wait_until(lambda before=counted: done(out) > before)
            time.sleep(rng.uniform(0, 0.5) if after_progress else rng.uniform(0.7, 3))
            counted = done(out)
            os.killpg(run.pid, signal.SIGKILL)
        assert done(out) >= counted
    progress = pilaster.read_status(out)
    assert progress.pending > 0
    assert not progress.running
    assert cli_here("run", study, "--out", out).returncode == 0
    assert_same_arrays(out, expected)


@pytest.mark.slow
def test_seeded_kills_of_solvers_workers_and_the_driver_change_nothing(undisturbed, tmp_path):
    study, expected = undisturbed
    assert len(disturbed_run(study, tmp_path / "out", kills=6, seed=2)) > 1
    assert_same_arrays(tmp_path / "out", expected)


@pytest.mark.slow
def test_a_killed_solver_and_a_killed_worker_heal_by_themselves(undisturbed, tmp_path):
    study, expected = undisturbed
    with background("run", study, "--out", tmp_path / "out", "--workers", 2) as run:
        wait_until(lambda: done(tmp_path / "out") > 300)
        first, second = run.children()
        wait_until(first.children)[0].kill()
        second.kill()
        assert run.wait(120) == 0
    assert_same_arrays(tmp_path / "out", expected)


@pytest.mark.slow
def test_a_live_run_shows_its_state_stays_on_loopback_and_stops_at_ctrl_c(tmp_path):
    study, out = write_study(tmp_path, STUDY.replace("= 60", "= 100_000")), tmp_path / "out"
    with background("run", study, "--out", out, stderr=subprocess.PIPE) as run:
        wait_until(lambda: done(out) > 1000 and pilaster.read_status(out).rate)
        progress, family = pilaster.read_status(out), run.children(recursive=True)
        assert progress.running
        assert progress.seconds_left > 0
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert direct.open(progress.dashboard).status == 200
        addresses = {
            connection.laddr.ip
            for process in (run, *family)
            for connection in process.net_connections()
            if connection.laddr
        }
        assert addresses == {"127.0.0.1"}

        second = cli_here("run", study, "--out", out)
        assert second.returncode == 2
        assert f"in use by another run (process {run.pid}" in second.stderr

        os.killpg(run.pid, signal.SIGINT)
        _, errors = run.communicate(timeout=10)
    assert run.returncode == 1
    assert errors.endswith("run again to resume.\n")
    assert "Traceback" not in errors
    wait_until(lambda: not any(map(is_alive, family)), 2)
    assert pilaster.read_status(out).failed == 0


@pytest.mark.slow
def test_a_killed_driver_takes_its_workers_and_solvers_with_it(tmp_path):
    with background(
        "run", write_study(tmp_path, STUDY.replace("= 60", "= 3000")), "--out", tmp_path / "out"
    ) as run:
        wait_until(lambda: done(tmp_path / "out"))
        family = run.children(recursive=True)
        run.kill()
    assert len(family) >= 2
    wait_until(lambda: not any(map(is_alive, family)), 5)


@pytest.mark.slow
def test_a_scheduler_that_exists_is_used_and_left_running(finished, client, tmp_path):
    result = cli_here("run", finished[0], "--scheduler", client.scheduler.address, cwd=tmp_path)
    assert result.returncode == 0
    assert_same_arrays(tmp_path / "results/study", finished[1])
    assert client.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_a_script_needs_no_main_guard(finished, tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import sys, pilaster\npilaster.run(sys.argv[1], 'out', workers=1)")
    subprocess.run([sys.executable, script, finished[0]], cwd=tmp_path, check=True, timeout=100)
    assert_same_arrays(tmp_path / "out", finished[1])


def test_without_workers_the_window_stays_bounded_and_the_run_gives_up(tmp_path, monkeypatch):
    monkeypatch.setattr("pilaster.cluster.pool.PATIENCE_SECONDS", 1.5)
    study = write_study(tmp_path, STUDY.replace("= 60", "= 50_000"))
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster, set_as_default=False) as idle,
    ):
        with pytest.raises(RunError, match="no worker"):
            pilaster.run(study, tmp_path / "out", idle)
        seen = {transition.key for transition in cluster.scheduler.transition_log}
    assert len(seen) == TASKS_FOR_EACH_THREAD + 1


@pytest.mark.slow
@pytest.mark.figures
def test_failed_analyses_are_stored_with_their_cause(tmp_path, client):
    text = STUDY + "[variables.fc_mpa]\ndistribution = 'normal'\ncov = 0.55\n"
    pool = ["--scheduler", client.scheduler.address]
    result = cli_here("run", write_study(tmp_path, text), "--out", tmp_path / "out", *pool)
    assert result.returncode == 1
    assert "max_failed_share" in result.stderr
    samples = pilaster.open_results(tmp_path / "out")["mc"].compute()
    is_negative = samples["inputs"].sel(variable="fc_mpa") <= 0
    assert is_negative.any()
    assert (is_negative == (samples["status"] == pilaster.Status.INVALID_SAMPLE)).all()
    assert (samples["resistance"].isnull() == (samples["status"] != 1)).all()
    with without_figures():
        lenient = write_study(tmp_path, "max_failed_share = 0.5\n" + text)
        report = pilaster.run(lenient, tmp_path / "out")
    assert report.progress.succeeded
    failures = report.tables["failures"].query("design == 'mc' and cause == 'invalid_sample'")
    assert len(failures) == is_negative.sum()
    assert failures.message.str.contains("fc_mpa is -").all()
    assert report.progress.causes["invalid_sample"] > len(failures)


@pytest.mark.slow
def test_workers_do_not_grow_with_the_samples(client, tmp_path):
    def sizes():
        return [psutil.Process(pid).memory_info().rss for pid in client.run(os.getpid).values()]

    def run(samples):
        study = write_study(tmp_path, STUDY.replace("= 60", f"= {samples}"))
        pilaster.run(study, tmp_path / "out", client)
        return sizes()

    # Else a worker that has no step of the first report loads these libraries for the second.
    client.run(processes.load, *api.TASKS, *api.REPORT, "scipy.stats")
    early, late = run(1000), run(3000)
    assert max(b - a for a, b in zip(early, late, strict=True)) < 5e6
