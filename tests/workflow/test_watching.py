"""Following and cancelling a run from outside."""

import json
import socket
import subprocess

import pytest

import pilaster
from pilaster.cli.status import tunnel
from tests.helpers import (
    HEADER,
    background,
    cli_here,
    compute,
    done,
    function_study,
    trivial,
    wait_until,
)


@pytest.mark.slow
def test_the_dashboard_page_counts_up_during_a_run(tmp_path, browser):
    table = f"{HEADER}\n<i>C1</i>,3000,300,300,40,20,2,2,38,550,30,"
    study, out = function_study(tmp_path, trivial(0.002), 10**6, table=table), tmp_path / "out"
    with background("run", study, "--out", out, "--workers", 1):
        wait_until(lambda: done(out) > 500 and pilaster.read_status(out).dashboard)
        page, errors, dashboard = browser.new_page(), [], pilaster.read_status(out).dashboard
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(dashboard.replace("status", "pilaster"))

        def count():
            return int(page.inner_text("#headline").split()[0].replace(",", ""))

        first = count()
        wait_until(lambda: count() > first, 20)
        assert "left" in page.inner_text("#headline")
        assert page.inner_text("tbody td") == "<i>C1</i>"
        shown = float(page.inner_text("td.gamma"))
        assert 'href="pilaster"' in page.request.get(dashboard).text()
    assert errors == []
    assert shown == pytest.approx(pilaster.write_report(out).tables["factors"].gamma_r[0], rel=0.05)


@pytest.mark.slow
def test_watch_follows_a_run_until_cancel_stops_it(tmp_path):
    study, out = function_study(tmp_path, trivial(0.002), 10**6), tmp_path / "out"
    with background("run", study, "--out", out, "--workers", 1) as run:
        wait_until(lambda: done(out) and pilaster.read_status(out).dashboard)
        assert "ssh -L " in cli_here("status", out).stdout
        with background("status", out, "--watch", "--json", stdout=subprocess.PIPE) as watch:
            assert json.loads(watch.stdout.readline())["state"] == "running"
            assert cli_here("cancel", out).stdout == "Cancelled.\n"
            last = json.loads(watch.communicate(timeout=20)[0].splitlines()[-1])
        assert run.wait(10) == 1
    # The run says so as it stops, and the command again.
    assert last["state"] == "stopped"
    assert last["message"].startswith("The run was cancelled.")
    assert cli_here("cancel", out).stdout == "Nothing was running.\n"


def test_the_tunnel_goes_by_way_of_this_machine(monkeypatch):
    monkeypatch.setattr("getpass.getuser", lambda: "user")
    line = tunnel("http://127.0.0.1:8787/status", "node7")
    assert line == f"ssh -L 8787:127.0.0.1:8787 -J user@{socket.gethostname()} user@node7"


@pytest.mark.slow
def test_tasks_are_named_after_their_design(finished, client, tmp_path):
    compute(finished[0], tmp_path, client)
    names = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes))
    assert {"analyse group1", "analyse mc", "analyse mean"} <= set(names)
