"""Large designs, with the limits scaled down so that a few thousand samples count as many."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pilaster
from pilaster.models.settings import ModelSettings
from pilaster.store import layout, rechunk
from pilaster.store.prepare import prepare
from pilaster.study.design import Grid
from pilaster.study.reading import read_study
from tests.helpers import (
    assert_same_arrays,
    compute,
    function_study,
    stored,
    trivial,
    without_figures,
)


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(layout, "MANY_ANALYSES", 5000)
    monkeypatch.setattr(layout, "ANALYSES_IN_A_LARGE_BATCH", 6000)
    monkeypatch.setattr(rechunk, "FEW_BATCHES", 5)


@pytest.fixture(scope="module")
def trial(tmp_path_factory, client):
    """A folder with a run of 1,500 samples, and one of 2,700 in small chunks."""
    folder = tmp_path_factory.mktemp("trial")
    compute(function_study(folder, trivial(), 1500), folder / "out", client)
    with without_figures():
        pilaster.run(function_study(folder, trivial(), 2700), folder / "small", client)
    return folder


def chunk_shape(out):
    return stored(out, "mc")["resistance"].encoding["chunks"]


@given(
    columns=st.integers(1, 5000),
    samples=st.integers(1, 10**7),
    method=st.sampled_from(["mc", "lhs"]),
)
def test_a_large_design_fills_its_batches_by_about_half_at_least(columns, samples, method):
    height, width = shape = layout.batch_shape(
        Grid(method, samples, "all", False, ModelSettings()), columns
    )
    assert height * width <= 20_000
    if columns * samples > 200_000:
        assert layout.count_batches(shape, columns, samples) <= columns * samples / 10_000 + 1


@pytest.mark.slow
@pytest.mark.usefixtures("small_limits")
def test_a_trial_that_grows_gets_large_chunks_and_keeps_its_results(trial, tmp_path, client):
    out = shutil.copytree(trial / "out", tmp_path / "out")
    before = sum(pilaster.read_status(out).nodes.values())
    report = pilaster.run(trial / "study.toml", out, client)
    assert sum(report.progress.nodes.values()) - before == 3 * (2700 - 1500)
    assert (chunk_shape(out), chunk_shape(trial / "small")) == ((2, 2700), (1, 1000))
    assert len(list(out.glob("results.zarr/mc/resistance/c.*"))) == 2
    assert_same_arrays(out, trial / "small")
    summaries = (each / "tables/summary.csv" for each in (out, trial / "small"))
    assert len(set(map(Path.read_text, summaries))) == 1


@pytest.mark.slow
@pytest.mark.usefixtures("small_limits")
def test_a_finished_design_keeps_its_small_chunks(trial, tmp_path):
    out = shutil.copytree(trial / "small", tmp_path / "out")
    prepare(out, read_study(trial / "study.toml"))
    assert chunk_shape(out) == (1, 1000)


@pytest.mark.slow
@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize("last", ["replaced", "mc"])
def test_a_kill_while_the_chunks_are_swapped_loses_nothing(
    trial, tmp_path, client, monkeypatch, last
):
    out, rename = shutil.copytree(trial / "out", tmp_path / "out"), Path.rename

    def interrupted(path, target):
        if target.name == last:
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Path, "rename", interrupted)
        prepare(out, read_study(trial / "study.toml"))
    assert pilaster.read_status(out).done == pilaster.read_status(trial / "out").done
    pilaster.run(trial / "study.toml", out, client)
    assert_same_arrays(out, trial / "small")
    assert not (out / ".rechunking").exists()
