"""The work beside the analyses: where it runs, and what the user is told of the machines."""

import json
import os
import socket

import pandas as pd
import pytest
from dask.utils import key_split
from distributed import get_task_stream

import pilaster
from pilaster.cluster.pool import Pool
from pilaster.store.usage import Usage
from pilaster.workflow.in_flight import InFlight
from pilaster.workflow.steps import on_workers
from tests.helpers import STUDY, cli_here, function_study, trivial, write_study


def steps_on(client, threads=2):
    return InFlight(Pool(client, lambda: threads), Usage(), lambda: None)


def names_of_tasks(client, run):
    with get_task_stream(client) as stream:
        run()
    return {key_split(task["key"]) for task in stream.data}


@pytest.mark.figures
@pytest.mark.slow
def test_checks_rounds_statistics_and_figures_are_tasks_on_the_workers(tmp_path, client):
    study = write_study(tmp_path, STUDY + '[designs.tail]\nmethod = "importance"\nsamples = 100')
    first, again = (
        names_of_tasks(client, lambda: pilaster.run(study, tmp_path / "out", client))
        for _ in range(2)
    )
    report = {"fit lognormals", "find fractiles", "find design points", "draw figures"}
    assert first >= {"analyse mc", "fit tail", *report}
    assert again >= {"check mc", "check tail", *report}
    assert not any(name.startswith("analyse") for name in again)
    written = {path: path.read_bytes() for path in tmp_path.glob("out/[ft]*/*")}
    pilaster.write_report(tmp_path / "out")
    assert [path for path in written if path.read_bytes() != written[path]] == []


@pytest.mark.slow
def test_the_report_of_a_large_study_takes_the_local_cores(out, monkeypatch):
    alone = pilaster.write_report(out)
    monkeypatch.setattr("pilaster.workflow.estimate.LARGE_COLUMNS", 2)
    tick, submit, names = InFlight.tick, InFlight.submit, []

    def once_workers_are_there(tasks, **keys):
        tasks.pool.client.wait_for_workers(1)
        tick(tasks, **keys)

    monkeypatch.setattr(InFlight, "tick", once_workers_are_there)
    monkeypatch.setattr(InFlight, "submit", lambda *a: (names.append(a[1]), submit(*a)))
    spread = pilaster.write_report(out)
    assert "find safety factors" in names
    for name, table in spread.tables.items():
        pd.testing.assert_frame_equal(table, alone.tables[name], check_exact=True)


def test_the_driver_does_the_steps_that_no_worker_does(client):
    here = os.getpid()

    def only_here():
        return 1 / (os.getpid() == here)

    assert here not in on_workers(steps_on(client), "step", [os.getpid] * 9)
    assert on_workers(steps_on(client, threads=0), "step", [os.getpid] * 9) == [here] * 9
    assert on_workers(steps_on(client), "step", [only_here, int, only_here]) == [1, 0, 1]
    with pytest.raises(ZeroDivisionError):
        on_workers(steps_on(client), "step", [lambda: 1 / 0])


@pytest.mark.slow
def test_status_and_the_report_say_what_the_machines_did(tmp_path, client):
    out, host = tmp_path / "out", socket.gethostname()
    for samples in (50, 100):
        report = pilaster.run(function_study(tmp_path, trivial(0.01), samples), out, client)
    shown = json.loads(cli_here("status", out, "--json").stdout)
    assert (shown["nodes"], shown["jobs_lost"]) == ({host: 321}, 0)
    assert 321 * 0.01 < 3600 * shown["core_hours_used"] < 3600 * shown["core_hours_booked"]
    for text in (cli_here("status", out).stdout, report.path.read_text()):
        assert "Core-hours: 0.00" in text
        assert f"Analyses by node: {host} 321." in text
