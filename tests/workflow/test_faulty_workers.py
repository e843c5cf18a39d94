"""Real Dask workers, of which some are on a bad node or die at a bad moment."""

import asyncio
import errno
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import pilaster
from pilaster import RunError
from pilaster.cluster.pool import Pool
from pilaster.store import chunks
from pilaster.store.usage import Usage
from pilaster.workflow import in_flight, submission
from tests.helpers import assert_same_arrays, compute, function_study, trivial, wait_until

TAIL = '[designs.tail]\nmethod = "importance"\nsamples = 200\n'
# The solver of a worker that has BAD_NODE in its environment meets that fault.
SENSITIVE = """
    import errno, os, subprocess

    fault = os.environ.get("BAD_NODE")
    if fault == "library":
        import a_library_that_this_node_lacks

    def analyse(column, sample):
        if fault == "program":
            subprocess.run(["a-program-that-this-node-lacks"])
        if fault == "disk" and sample.fc_mpa > 40:
            raise OSError(errno.EIO, "Input/output error")
        return sample.fc_mpa * sample.h_mm / column.slenderness
"""


@pytest.fixture(scope="module")
def calm(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("calm")
    study = function_study(folder, SENSITIVE, 2000, settings=TAIL)
    compute(study, folder / "out", client)
    return study, folder / "out"


def set_fault(fault):
    if fault == "stale handle":
        chunks.good_write = chunks.write_whole

        def write(path, *_, **__):
            raise OSError(errno.ESTALE, "Stale file handle", str(path))

        chunks.write_whole = write
    elif fault:
        os.environ["BAD_NODE"] = fault
    else:
        os.environ.pop("BAD_NODE", None)
        chunks.write_whole = getattr(chunks, "good_write", chunks.write_whole)


@pytest.fixture
def workers(client):
    yield sorted(client.nthreads())
    client.run(set_fault, None)


@pytest.mark.parametrize(
    "fault",
    [
        "stale handle",
        *(pytest.param(f, marks=pytest.mark.slow) for f in ("library", "program", "disk")),
    ],
)
def test_the_work_of_a_bad_node_goes_elsewhere(
    calm, client, workers, tmp_path, fault, caplog, monkeypatch
):
    if fault in ("library", "program"):
        # Else the good worker may finish before the other has started three solvers.
        monkeypatch.setattr("pilaster.workflow.faulty_workers.FAULTS_IN_A_ROW", 1)
    client.run(set_fault, fault, workers=workers[:1])
    assert pilaster.run(calm[0], tmp_path / "out", client).progress.failed == 0
    # The other two spare some tasks, so their worker may never be given up.
    if fault in ("library", "program"):
        assert f"The worker at {workers[0]} gets no more work" in caplog.text
    assert_same_arrays(tmp_path / "out", calm[1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "words"), [("library", "a_library_that_this"), ("program", "a-program-that-this")]
)
@pytest.mark.usefixtures("workers")
def test_a_fault_of_every_node_stops_the_run_and_fails_no_sample(
    calm, client, tmp_path, fault, words
):
    client.run(set_fault, fault)
    with pytest.raises(RunError, match=f"(?s)No worker can.*{words}.*on {socket.gethostname()}"):
        pilaster.run(calm[0], tmp_path / "out", client)
    assert pilaster.read_status(tmp_path / "out").failed == 0


@pytest.fixture
def dying():
    """A client whose one worker dies as its first result is asked for."""
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        (worker,), asked = cluster.workers.values(), threading.Event()

        async def die(comm, **_):
            asked.set()
            comm.abort()
            await asyncio.shield(worker.close(executor_wait=False))

        worker.handlers["get_data"] = die
        yield client, asked


def test_a_run_whose_last_worker_died_holding_a_result_can_be_cancelled(dying, tmp_path):
    client, asked = dying
    study, out = function_study(tmp_path, trivial(), 100), tmp_path / "out"
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(pilaster.run, study, out, client)
        assert asked.wait(30)
        wait_until(lambda: not client.nthreads())
        assert submission.cancel(out)
        with pytest.raises(RunError, match="cancelled"):
            run.result(10)


@pytest.mark.slow
def test_a_result_that_died_with_its_worker_is_computed_by_the_next(dying, calm, tmp_path):
    client, asked = dying
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(pilaster.run, calm[0], tmp_path / "out", client)
        assert asked.wait(30)
        wait_until(lambda: not client.nthreads())
        client.cluster.scale(2)
        assert run.result(60).progress.succeeded
    assert_same_arrays(tmp_path / "out", calm[1])


def test_a_client_that_never_gets_its_scheduler_back_stops_the_run(client, monkeypatch):
    tasks = in_flight.InFlight(Pool(client, lambda: 2), Usage(), lambda: None)
    monkeypatch.setattr(in_flight, "RECONNECT_SECONDS", 0.0)
    tasks.tick()
    monkeypatch.setattr(client, "status", "connecting")
    with pytest.raises(RunError, match="connection to the scheduler is lost"):
        tasks.tick()
