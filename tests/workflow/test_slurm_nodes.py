"""Campaigns on three nodes, of which some fail. No profile here names an `interface`.

Each test has a sandbox of its own, so that it knows where its jobs go and breaks no other's node.
"""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from pilaster.cluster.contact import read_contact
from tests.helpers import cli_here
from tests.workflow.campaigns import ON_THE_SANDBOX, SANDBOX, Campaign, eventually

pytestmark = ON_THE_SANDBOX

ADDRESSES = {"node1": "10.77.0.2", "node2": "10.77.0.3", "node3": "10.77.0.4"}
NODES = set(ADDRESSES)


class Sandbox:
    def __init__(self):
        # Stopping the outer sandbox stops this one too, even if pytest was killed.
        folder = tempfile.mkdtemp(prefix="inner-", dir=Path(os.environ["SLURM_CONF"]).parent)
        os.chmod(folder, 0o755)
        variables = [f"SLURM_TEST_DIR={folder}", "SLURM_TEST_NODES=3", f"PATH={os.environ['PATH']}"]
        self.command = ["env", *variables, str(SANDBOX)]

    def __call__(self, *arguments):
        subprocess.run([*self.command, *arguments], check=True, stdout=subprocess.DEVNULL)


@pytest.fixture
def sandbox(tmp_path, monkeypatch):
    own = Sandbox()
    try:
        own("start")
        # For the test's own questions. The campaign has the PATH as it was.
        squeue = tmp_path / "inner" / "squeue"
        squeue.parent.mkdir()
        real = shlex.join([*own.command, "run", shutil.which("squeue")])
        squeue.write_text(f'#!/bin/sh\nexec {real} "$@"\n')
        squeue.chmod(0o755)
        monkeypatch.setenv("PATH", str(squeue.parent), prepend=os.pathsep)
        yield own
    finally:
        own("stop")


@pytest.fixture
def campaign(tmp_path, local_run, sandbox):
    return Campaign(tmp_path, local_run, login=[*sandbox.command, "run"])


def analyses(campaign):
    """By node, as the driver last saved them. `status` would ask SLURM each time."""
    usage = campaign.out / "logs/usage.json"
    return json.loads(usage.read_text())["nodes"] if usage.exists() else {}


def start_on_all_nodes(campaign):
    """Returns the driver's node and another one, once all three have done some work."""
    campaign.submit(jobs=3)
    eventually(lambda: analyses(campaign).keys() == NODES)
    driver = campaign.jobs("driver")[0].node
    assert read_contact(campaign.out)["address"].startswith(f"tls://{ADDRESSES[driver]}:")
    return driver, max(NODES - {driver})


def worker_nodes(campaign):
    return [job.node for job in campaign.jobs("worker") if job.is_running]


def wait_for_three_workers_off(campaign, node):
    eventually(lambda: len(nodes := worker_nodes(campaign)) == 3 and node not in nodes)
    campaign.wait_for_progress()


def test_the_starter_study_uses_every_node_and_gives_the_tables_of_a_local_run(campaign, tmp_path):
    assert cli_here("init", cwd=tmp_path).returncode == 0
    campaign.study = tmp_path / "study.toml"
    campaign.study.write_text(campaign.study.read_text().replace("samples = 2000", "samples = 500"))
    # No job goes on until all three have started, so that none can do the others' share.
    gate = shlex.quote(str(tmp_path / "started"))
    wait = f"echo >>{gate}; until (($(wc -l <{gate}) > 2)); do sleep 0.2; done"
    campaign.submit(jobs=3, prologue=[f"if [[ $SLURM_JOB_NAME == *worker* ]]; then {wait}; fi"])
    progress = campaign.finishes_like_a_local_run(has_own_study=True)
    summaries = [out / "tables/summary.csv" for out in (campaign.out, campaign.local_run)]
    assert summaries[0].read_text() == summaries[1].read_text()

    shown = json.loads(campaign.cli("status", campaign.out, "--json").stdout)
    assert shown["nodes"].keys() == NODES
    assert sum(shown["nodes"].values()) == shown["done"]
    assert shown["core_hours_booked"] > shown["core_hours_used"] > 0
    assert shown["jobs_lost"] == 0
    assert progress.usage in campaign.cli("status", campaign.out).stdout
    report = (campaign.out / "report.html").read_text()
    assert "Core-hours: " in report
    assert all(f"{node} {count:,}" in report for node, count in shown["nodes"].items())


def test_a_node_is_cut_off_for_longer_than_the_heartbeat(campaign, sandbox):
    _, node = start_on_all_nodes(campaign)
    sandbox("cut", node)
    eventually(lambda: f"Remove worker addr: tls://{ADDRESSES[node]}:" in campaign.log("scheduler"))
    wait_for_three_workers_off(campaign, node)
    # Its worker is still alive, with tasks that others have done since.
    sandbox("restore", node)
    assert campaign.finishes_like_a_local_run().jobs_lost == 1


def test_a_node_crashes(campaign, sandbox):
    _, node = start_on_all_nodes(campaign)
    sandbox("crash", node)
    wait_for_three_workers_off(campaign, node)
    assert campaign.finishes_like_a_local_run().jobs_lost == 1


@pytest.mark.parametrize("fault", ["crash", "cut"])
def test_the_drivers_node_fails(campaign, sandbox, fault):
    """A driver that is cut off lives on, and here it can even write to the run's folder."""
    node, _ = start_on_all_nodes(campaign)
    first = read_contact(campaign.out)
    sandbox(fault, node)
    eventually(lambda: read_contact(campaign.out) not in (None, first))
    assert campaign.jobs("driver")[0].node in NODES - {node}
    wait_for_three_workers_off(campaign, node)
    if fault == "cut":
        sandbox("restore", node)
    assert campaign.finishes_like_a_local_run().jobs_lost >= 1


def test_a_node_with_io_errors_is_avoided(campaign):
    _, node = start_on_all_nodes(campaign)
    first = {job.id for job in campaign.jobs("worker")}
    (campaign.folder / f"broken-{node}").touch()
    wait_for_three_workers_off(campaign, node)
    # The idle node is the one that SLURM would choose.
    later = [job for job in campaign.jobs("worker", with_ended=True) if job.id not in first]
    assert [job.node in NODES - {node} for job in later] == [True]
    assert f"The node {node} is avoided from now on" in campaign.log("driver-*")
    assert "Input/output error" in campaign.log("driver-*")
    assert campaign.finishes_like_a_local_run().jobs_lost == 1


def test_a_node_whose_prologue_fails_is_avoided(campaign):
    campaign.submit(jobs=3, prologue=['[ "$(hostname)" != node3 ] || { echo no module; exit 1; }'])
    eventually(lambda: "The node node3 is avoided from now on" in campaign.log("driver-*"))
    wait_for_three_workers_off(campaign, "node3")
    assert "no module" in campaign.log("driver-*")
    failed = [job for job in campaign.jobs("worker", with_ended=True) if job.is_over]
    progress = campaign.finishes_like_a_local_run()
    assert ("node3" in progress.nodes, progress.jobs_lost) == (False, len(failed))
