import os
import resource
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import pilaster
from pilaster import InputError
from pilaster.study.reading import read_study
from pilaster.workflow.estimate import affordable, estimate
from tests.helpers import (
    assert_same_arrays,
    background,
    cli,
    compute,
    done,
    function_study,
    trivial,
    wait_until,
    write_study,
)


def test_full_mcs_is_forty_million_analyses():
    study = read_study("full-mcs")
    pending = {name: 40 * grid.samples for name, grid in study.grids().items()}
    assert estimate(study, pending).in_words(2) == (
        "40,000,360 analyses to do: about 8 hours on 2 workers (17 core-hours), and 4.0 GB in "
        "20,054 files."
    )


@pytest.mark.slow
def test_the_estimate_is_near_what_a_run_stores(undisturbed, tmp_path):
    study, out = undisturbed
    expected = affordable(read_study(study), tmp_path / "out")
    chunks = list(out.glob("results.zarr/*/*/c.*"))
    assert expected.files == len(chunks)
    assert expected.size == pytest.approx(sum(512 * c.stat().st_blocks for c in chunks), rel=0.25)
    assert affordable(read_study(study), out).size == 0


def test_a_study_that_the_disk_cannot_hold_is_refused(tmp_path):
    text = "columns = 'castaldo-2022'\n" + "".join(
        f"[designs.d{i}]\nmethod = 'mc'\nsamples = 1_000_000_000\n" for i in range(100)
    )
    with pytest.raises(InputError, match="has room for only"):
        pilaster.run(write_study(tmp_path, text), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_dask_arrays_give_the_same_tables_as_memory(tmp_path, client, monkeypatch):
    source = "def analyse(column, sample):\n    return sample.fc_mpa / (sample.h_mm < 315)"
    whole = pilaster.run(function_study(tmp_path, source, 2000), tmp_path / "out", client)
    monkeypatch.setattr("pilaster.analysis.samples.SAMPLES_AT_A_TIME", 1000)
    assert whole.progress.failed > 0
    for name, table in pilaster.write_report(tmp_path / "out").tables.items():
        pd.testing.assert_frame_equal(table, whole.tables[name], rtol=1e-9)


@pytest.mark.slow
def test_a_write_that_fails_stops_the_run_and_loses_nothing(tmp_path, client):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    study, out = function_study(tmp_path, trivial(), 3000), tmp_path / "out"
    result = cli("run", study, "--out", out, preexec_fn=limit_files)
    assert result.returncode == 1
    assert "File too large" in result.stderr
    assert "Traceback" not in result.stderr
    assert done(out) > 0
    pilaster.run(study, out, client)
    compute(study, tmp_path / "undisturbed", client)
    assert_same_arrays(out, tmp_path / "undisturbed")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", disk]
    if os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.slow
def test_a_disk_that_fills_stops_the_run_and_loses_nothing(tmp_path, small_disk, client):
    study, out = function_study(tmp_path, trivial(0.0002), 8000), small_disk / "out"
    with background("run", study, "--out", out, stderr=subprocess.PIPE) as run:
        counted = wait_until(lambda: done(out))
        with pytest.raises(OSError, match="No space"):
            Path(small_disk / "ballast").write_bytes(bytes(20 * 2**20))
        _, errors = run.communicate(timeout=60)
    assert run.returncode == 1
    assert "No space left on device" in errors
    assert "Traceback" not in errors
    assert done(out) >= counted
    (small_disk / "ballast").unlink()
    pilaster.run(study, out, client)
    compute(study, tmp_path / "undisturbed", client)
    assert_same_arrays(out, tmp_path / "undisturbed")
