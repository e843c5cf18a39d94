import os
import shutil
import subprocess

import pytest
from hypothesis import settings

import pilaster
from pilaster.cluster.worker import QUIET
from pilaster.processes import collect_garbage_rarely
from pilaster.tasks import solver
from tests.helpers import command, made_once, write_study

collect_garbage_rarely()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


LONGEST_FIRST = [
    "tests/test_docs.py",
    "tests/workflow/test_workflow.py",
    "tests/papers/test_papers.py",
    "tests/building/test_verdicts.py",
    "tests/store/test_old_stores.py",
    "tests/verdicts/test_inputs.py",
    "tests/verdicts/test_laws.py",
    "tests/tasks/test_several_outputs.py",
    "tests/released/test_interface.py",
    "tests/models/test_monotony.py",
    "tests/analysis/test_tail.py",
    "tests/tasks/test_user_model.py",
    "tests/workflow/test_precision.py",
    "tests/workflow/test_shared_folder.py",
    "tests/workflow/test_scale.py",
    "tests/workflow/test_faulty_workers.py",
]
"""A process takes a whole file at a time. One that took a long file last would end alone."""


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    places = {path: place for place, path in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: places.get(item.nodeid.partition("::")[0], len(places)))


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and "slow" not in item.config.option.markexpr:
        pytest.skip("make test-slow runs it")


@pytest.fixture(autouse=True)
def _spare_the_figures(request, monkeypatch):
    """With the workbook, half of a small run's time. Shared and marked runs make them."""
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

    def run(folder):
        pilaster.run(write_study(folder), folder / "out", client)

    folder = made_once(tmp_path_factory, "finished", run)
    study, page = folder / "study.toml", folder / "out/report.html"
    written = page.stat().st_mtime_ns
    yield study, folder / "out"
    assert page.stat().st_mtime_ns == written, "A test wrote into the shared run. Give it `out`."


@pytest.fixture
def out(finished, tmp_path):
    """A copy of the finished run, to change."""
    return shutil.copytree(finished[1], tmp_path / "out")


@pytest.fixture(scope="session")
def starter(tmp_path_factory):
    """A folder after `pilaster init` and `pilaster run`, to copy, and what each of them printed."""

    def begin(folder):
        (folder / "work").mkdir()
        for name in ("init", "run"):
            with (folder / name).open("wb") as both:
                streams = {"stdout": both, "stderr": both}
                subprocess.run(command(name), cwd=folder / "work", check=True, **streams)

    folder = made_once(tmp_path_factory, "starter", begin)
    return folder / "work", {name: (folder / name).read_text("utf-8") for name in ("init", "run")}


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
