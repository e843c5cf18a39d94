"""Campaigns on real SLURM. They share the sandbox of three nodes: make test-slurm

The models sleep, so that several of these tests can share two cores.
"""

import contextlib
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security

import pilaster
from pilaster.cluster import slurm
from pilaster.cluster.contact import read_contact
from tests.helpers import background, cli, cli_here, function_study, trivial, write_study
from tests.workflow.campaigns import ON_THE_SANDBOX, PATIENCE, SANDBOX, Campaign, eventually

pytestmark = ON_THE_SANDBOX


@pytest.fixture
def campaign(tmp_path, local_run):
    created = Campaign(tmp_path, local_run)
    yield created
    for role in ("driver", "worker"):
        slurm.cancel(slurm.job_name(created.out, role))


def on(node, *command):
    variables = os.environ | {"SLURM_TEST_DIR": str(Path(os.environ["SLURM_CONF"]).parent)}
    return subprocess.check_output([SANDBOX, "on", node, *command], env=variables, text=True)


def kill_job(job):
    """As a failing node would, with no word to its processes."""
    listed = on(job.node, "scontrol", "listpids", job.id)
    pids = [int(line.split()[0]) for line in listed.splitlines()[1:]]
    victims = []
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            if (process := psutil.Process(pid)).cmdline()[:1] == [sys.executable]:
                victims.append(process)
    assert victims
    for victim in victims:
        with contextlib.suppress(psutil.NoSuchProcess):
            victim.kill()


def test_short_columns_can_be_submitted(campaign):
    campaign.study.write_text(
        'short_columns = "shahraki-2024"\nselect = ["C12", "C21"]\n'
        "correlations = [0.2]\neccentricities_mm = [100]\n"
    )
    campaign.submit()
    assert campaign.wait_for_the_end().done == 2
    assert len(pilaster.open_results(campaign.out).children) == 2
    assert "C21" in (campaign.out / "tables" / "totals.csv").read_text()


def test_outputs_are_learnt_in_the_job_where_the_login_node_cannot_try_the_model(campaign):
    source = """
        def analyse(column, sample):
            return {"drift": sample.fc_mpa / 1000, "history": [1.0] * round(sample.fc_mpa)}
    """
    function_study(campaign.folder, source, 200, 'limit_states.a = { output = "drift", above = 0 }')
    campaign.submit(prologue=["true"])
    campaign.finishes_like_a_local_run(has_own_study=True)
    assert "drift > 0" in (campaign.out / "tables" / "limit_states.csv").read_text()


def test_a_campaign_outlasts_both_wall_times(campaign):
    job = campaign.submit(walltime="00:01:00", driver_walltime="00:02:00")
    log = campaign.out / f"logs/driver-{job}.log"
    eventually(lambda: log.exists() and "goes back into the queue" in log.read_text())
    eventually(lambda: campaign.status().state == "queued")
    campaign.wait_for_progress()
    eventually(lambda: "COMPLETED" in {j.state for j in campaign.jobs("worker", with_ended=True)})
    campaign.wait_for_progress()
    campaign.finishes_like_a_local_run()
    assert "TIME LIMIT" not in "".join(path.read_text() for path in log.parent.glob("*.log"))


def test_worker_jobs_that_are_all_killed_are_replaced_and_strangers_are_refused(campaign):
    job = campaign.submit()
    campaign.wait_for_progress()
    assert (campaign.status().state, campaign.status().job) == ("running", job)
    # The link that status gives is for a tunnel that ends on the driver's node.
    progress = campaign.status()
    assert progress.dashboard.startswith("http://127.0.0.1:")
    fetch = "import sys, urllib.request; print(urllib.request.urlopen(sys.argv[1]).status)"
    assert on(progress.host, sys.executable, "-c", fetch, progress.dashboard) == "200\n"

    second = cli_here("submit", *campaign.profile())
    assert (second.returncode, f"in use by job {job}" in second.stderr) == (2, True)

    address = read_contact(campaign.out)["address"]
    for path in (campaign.out / ".private", campaign.out / ".private/contact.json"):
        assert not stat.S_IMODE(path.stat().st_mode) & 0o077
    for where, keys in ((address.replace("tls", "tcp"), None), (address, Security.temporary())):
        with pytest.raises((OSError, TimeoutError)):
            Client(where, security=keys, timeout=2, set_as_default=False)

    eventually(lambda: campaign.log("scheduler").count("Register worker") == 2)
    first = campaign.jobs("worker")
    for worker in first:
        kill_job(worker)
    eventually(lambda: len({j.id for j in campaign.jobs("worker")} - {j.id for j in first}) == 2)
    assert campaign.finishes_like_a_local_run().jobs_lost == 2


def test_a_killed_driver_is_dead_until_it_is_submitted_again(campaign):
    campaign.submit()
    campaign.wait_for_progress()
    kill_job(*campaign.jobs("driver"))
    eventually(lambda: campaign.status().state == "dead")
    eventually(lambda: not campaign.jobs())
    campaign.submit()
    campaign.finishes_like_a_local_run()


def test_a_driver_that_slurm_requeues_resumes(campaign):
    """That is what SLURM does with the job of a node that has failed."""
    job = campaign.submit()
    campaign.wait_for_progress()
    driver = psutil.Process(
        json.loads(next(campaign.out.glob(".lock/*/state.json")).read_text())["pid"]
    )
    driver.send_signal(signal.SIGSTOP)
    slurm.requeue(job)
    driver.kill()
    campaign.finishes_like_a_local_run()


def test_a_queued_run_says_so_and_cancel_leaves_it_resumable(campaign):
    job = campaign.submit(directives=["--begin=now+1hour"])
    shown = json.loads(cli_here("status", campaign.out, "--json").stdout)
    assert (shown["state"], shown["job"], shown["running"]) == ("queued", job, False)
    assert cli_here("run", campaign.study, "--out", campaign.out).returncode == 2
    for _ in ("queued", "running"):
        assert cli_here("cancel", campaign.out).returncode == 0
        assert (campaign.jobs(), campaign.status().state) == ([], "stopped")
        campaign.submit()
        campaign.wait_for_progress()
    campaign.finishes_like_a_local_run()


def test_a_site_that_forbids_sbatch_in_jobs_needs_a_single_allocation(campaign):
    refusal = '[ -z "$PILASTER_JOB_STARTED" ] || { echo not from a node >&2; exit 1; }'
    site = campaign.with_wrapper("sbatch", refusal)
    campaign.submit(site)
    progress = campaign.wait_for_the_end()
    assert progress.state == "stopped"
    assert "sbatch failed: not from a node" in progress.message
    assert "single_allocation" in progress.message
    campaign.submit(site, single_allocation=True, directives=["--nodes=2"])
    eventually(lambda: len(campaign.status().nodes) == 2)
    assert (len(campaign.jobs()), len(list(campaign.out.glob("logs/worker-*.log")))) == (1, 2)
    campaign.finishes_like_a_local_run()


def test_a_submit_that_sbatch_refuses_gives_its_reason(campaign):
    result = cli_here("submit", *campaign.profile(partition="nowhere"))
    assert result.returncode == 1
    assert "invalid partition" in result.stderr.lower()
    assert campaign.status().state == "stopped"


def test_submit_warns_at_once_of_more_cores_than_a_node_has(campaign):
    result = cli_here("submit", *campaign.profile(cores=500, memory="500GB", request_memory=False))
    assert "SLURM could not run a worker job now" in result.stderr
    assert f"Submitted as job {result.stdout.strip()}." in result.stderr
    assert cli_here("cancel", campaign.out).returncode == 0


def test_a_squeue_that_fails_and_then_hangs_loses_no_job_and_stalls_no_work(campaign, tmp_path):
    broken, slow, hanging = (tmp_path / name for name in ("broken", "slow", "hanging"))
    hang = f"[ ! -e {slow} ] || {{ touch {hanging}; exec sleep 600; }}"
    campaign.submit(campaign.with_wrapper("squeue", f"{hang}; [ ! -e {broken} ] || exit 1"))
    campaign.wait_for_progress()
    workers = campaign.jobs("worker")
    broken.touch()
    eventually(lambda: "squeue failed" in campaign.log("driver-*"))
    campaign.wait_for_progress()
    slow.touch()
    eventually(hanging.exists)
    # More rounds than the tasks in flight could account for, within one call of squeue.
    for _ in range(5):
        campaign.wait_for_progress()
    assert "gave no answer" not in campaign.log("driver-*")
    assert {each.id for each in campaign.jobs("worker")} == {each.id for each in workers}
    assert campaign.finishes_like_a_local_run().jobs_lost == 0


def test_nodes_that_cannot_reach_the_scheduler_are_reported_with_the_likely_cause(campaign):
    """Every host of the sandbox has the same address on `dead0`, which leads to no other."""
    result = campaign.cli("run", *campaign.profile(interface="dead0", jobs=3))
    assert result.returncode == 1
    last_words = result.stderr.partition("No node is left for the workers.")[2]
    assert "node1: The node does not reach the scheduler at tls://172.17.0.1:" in last_words
    assert "Set slurm.interface" in last_words
    assert campaign.wait_for_the_end().done == 0


def test_jobs_that_die_at_their_start_stop_the_run_with_their_log(campaign):
    campaign.submit(prologue=["[[ $SLURM_JOB_NAME != *worker* ]] || { echo no module; exit 1; }"])
    progress = campaign.wait_for_the_end()
    assert progress.state == "stopped"
    assert "died at their start" in progress.message
    assert progress.message.endswith("no module")


def test_workers_that_never_arrive_stop_a_run_from_the_login_node(campaign):
    result = cli("run", *campaign.profile(directives=["--hold"], patience_minutes=0.1))
    assert result.returncode == 1
    assert "No worker has arrived" in result.stderr
    assert "JobHeld" in result.stderr
    assert campaign.wait_for_the_end().done == 0


def test_opensees_from_the_login_node_and_ctrl_c_leaves_no_job(campaign):
    with background("run", *campaign.profile()) as run:
        campaign.wait_for_progress()
        run.send_signal(signal.SIGINT)
        assert run.wait(PATIENCE) == 1
    assert campaign.wait_for_the_end().state == "stopped"
    shutil.rmtree(campaign.out)
    write_study(campaign.folder)
    assert cli("run", *campaign.profile(cores=2, interface="eth0")).returncode == 0
    campaign.finishes_like_a_local_run(has_own_study=True)


def test_the_one_node_example_script(tmp_path):
    script = Path(__file__).parents[2] / "slurm/one-node.sbatch"
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    arguments = ["--wait", "--cpus-per-task=1", script, function_study(tmp_path, trivial()), "out"]
    subprocess.run(["sbatch", *arguments], cwd=tmp_path, env=os.environ | path, check=True)
    assert pilaster.read_status(tmp_path / "out").state == "finished"
