"""Runs in a folder whose files do not show at once to the other processes."""

import errno
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pilaster
from pilaster import RunError
from pilaster.analysis.samples import Samples
from pilaster.shared_files import read_fresh
from pilaster.store.chunks import Chunks, DamagedError
from pilaster.store.manifest import read_manifest
from pilaster.store.prepare import prepare
from pilaster.study.reading import read_study
from tests.aids.stale_lookups import stale_environment
from tests.helpers import (
    assert_same_arrays,
    background,
    cli,
    cli_here,
    done,
    function_study,
    trivial,
    wait_until,
    write_study,
)

TAIL = '[designs.tail]\nmethod = "importance"\nsamples = 400\n'


def mc_chunks(out):
    return Chunks(out, "mc", read_manifest(out).designs["mc"])


def test_the_stand_in_hides_a_file_until_its_folder_is_listed(tmp_path):
    script = """if True:
        import os, subprocess, sys
        from pathlib import Path
        from pilaster.shared_files import exists
        path = Path(sys.argv[1])
        before = path.exists()
        subprocess.run(["touch", path])
        print(before, path.exists(), exists(path))
    """
    command, env = (
        [sys.executable, "-c", script, tmp_path / "new"],
        stale_environment(tmp_path, tmp_path),
    )
    assert subprocess.check_output(command, env=env, text=True) == "False False True\n"


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "listing_helps"), [(600, True), (2, False)])
def test_stale_lookups_change_no_sample_and_no_design_value(
    tmp_path, client, seconds, listing_helps
):
    study, out = function_study(tmp_path, trivial(), 3000, settings=TAIL), tmp_path / "out"
    calm = pilaster.run(study, tmp_path / "calm", client)
    # With listing no help, it is kept to the chunks: zarr would not see the folders that it made.
    shared = out if listing_helps else out / "results.zarr"
    env = stale_environment(shared, tmp_path, seconds, listing_helps=listing_helps)
    result = cli("run", study, "--out", out, "--verbose", env=env)
    assert result.returncode == 0, result.stderr
    assert f"{calm.progress.done:,} done, 0 failed, 0 pending" in result.stdout
    assert_same_arrays(out, tmp_path / "calm")
    assert (
        len({(each / "tables/summary.csv").read_text() for each in (out, tmp_path / "calm")}) == 1
    )


@pytest.mark.slow
def test_a_run_under_stale_lookups_hears_of_its_cancelling(tmp_path):
    study, out = function_study(tmp_path, trivial(0.01), 100_000), tmp_path / "out"
    env = stale_environment(out, tmp_path, 600)
    with background("run", study, "--out", out, "--workers", 1, env=env) as run:
        wait_until(lambda: done(out))
        assert cli_here("cancel", out).returncode == 0
        assert run.wait(10) == 1


@pytest.mark.parametrize("array", ["status", "resistance"])
def test_a_chunk_that_is_known_to_be_stored_is_waited_for(out, array):
    expected = mc_chunks(out).gather(["resistance"], [0, 1, 2], range(60))["resistance"]
    chunk = out / "results.zarr/mc" / array / "c.1.0"
    threading.Timer(0.3, chunk.rename(out / "hidden").rename, [chunk]).start()
    found = mc_chunks(out).gather(["resistance"], [0, 1, 2], range(60), is_complete=True, wait=True)
    assert (found["resistance"] == expected).all()


@pytest.mark.parametrize("array", ["status", "resistance", "inputs"])
def test_an_earlier_version_of_a_chunk_is_never_taken_for_the_last(out, array, monkeypatch):
    monkeypatch.setattr("pilaster.store.chunks.VISIBLE_SECONDS", 0.1)
    chunks = mc_chunks(out)
    batch = next(chunks.batches(3, 60))
    earlier = chunks.read(batch)[array]
    earlier[:, 30:] = chunks.arrays[array].blank
    chunks.write(batch, {array: earlier})
    with pytest.raises(DamagedError):
        chunks.read(batch, at_least=60)
    with pytest.raises(DamagedError):
        chunks.gather([array], [0], range(60), is_complete=True, wait=True)


def test_a_report_never_takes_what_was_counted_for_pending(out):
    samples = Samples(out, read_manifest(out), pilaster.read_status(out))
    (out / "results.zarr/mc/status/c.1.0").unlink()
    with pytest.raises(RunError, match="lacks analyses that were stored"):
        samples.read("mc", ["middling"])


def test_a_stale_handle_is_tried_again(tmp_path, monkeypatch):
    answers = [b"whole", OSError(errno.ESTALE, "Stale file handle")]

    def read(path):
        if isinstance(answer := answers.pop(), OSError):
            raise answer
        return answer

    monkeypatch.setattr(Path, "read_bytes", read)
    assert read_fresh(tmp_path / "file") == b"whole"


def test_all_that_a_store_needs_to_open_is_synced(tmp_path, monkeypatch):
    synced, fsync = set(), os.fsync

    def noting(descriptor):
        synced.add(os.fstat(descriptor).st_ino)
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    out = tmp_path / "out"
    prepare(out, read_study(write_study(tmp_path)))
    needed = [out, *out.rglob("zarr.json"), *out.glob("results.zarr/*/column/c/0")]
    needed += [path.parent for path in needed[1:]]
    assert len(needed) > 100
    assert [path for path in needed if path.stat().st_ino not in synced] == []


def test_a_design_without_its_metadata_is_refused_by_name(out):
    shutil.rmtree(out / "results.zarr/mc/status")
    with pytest.raises(RunError, match=r"mc/status/zarr\.json is missing or damaged"):
        pilaster.write_report(out)
