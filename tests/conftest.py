import os
import shutil

import pytest
from hypothesis import settings

import pilaster
from pilaster.cluster.worker import QUIET
from pilaster.processes import collect_garbage_rarely
from pilaster.tasks import solver
from tests.helpers import write_study

collect_garbage_rarely()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and "slow" not in item.config.option.markexpr:
        pytest.skip("make test-slow runs it")


@pytest.fixture(autouse=True)
def _spare_the_figures(request, monkeypatch):
    """With the workbook, half of a small run's time. Commands, shared and marked runs make them."""
    if not request.node.get_closest_marker("figures"):
        monkeypatch.setattr("pilaster.report.write.draw_all", lambda *_: [])
        monkeypatch.setattr("pilaster.report.write.write_workbook", lambda path, tables: None)


@pytest.fixture
def fresh_solvers():
    """For a test that changes what a solver inherits. Solvers outlive the test that starts them."""

    def end_all():
        for child in list(solver._every_child):
            child.end()

    end_all()
    yield
    end_all()


@pytest.fixture(scope="session")
def client():
    """Of a cluster such as a user might bring, less the watching of itself that costs time."""
    import dask
    from distributed import Client, LocalCluster

    with dask.config.set(QUIET):
        cluster = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
    with cluster, Client(cluster, set_as_default=False) as connected:
        connected.run(collect_garbage_rarely)
        yield connected


@pytest.fixture(scope="session")
def finished(tmp_path_factory, client):
    """The study file and folder of a small run, for tests that only read it."""
    folder = tmp_path_factory.mktemp("finished")
    study = write_study(folder)
    page = pilaster.run(study, folder / "out", client).path
    written = page.stat().st_mtime_ns
    yield study, folder / "out"
    assert page.stat().st_mtime_ns == written, "A test wrote into the shared run. Give it `out`."


@pytest.fixture
def out(finished, tmp_path):
    """A copy of the finished run, to change."""
    return shutil.copytree(finished[1], tmp_path / "out")


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not installed")
    with sync_playwright() as playwright:
        # Nothing but loopback resolves, so neither the page nor the browser can call out.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        launched = playwright.chromium.launch(executable_path=path, args=[offline])
        yield launched
        launched.close()
