"""The four kinds of store that the release a86afd3 wrote. See stores/README.md."""

import hashlib
import json
from pathlib import Path

import pytest
import xarray as xr

import pilaster
from tests.helpers import cli_here, stored, unpack

STORES = Path(__file__).with_name("stores")
LOST = {
    "building": ("tail/status/c.0.9", 30),
    "own-model": ("mc/status/c.0.0", 20),
    "frames": ("frames/status/c.0.0", 5),
    "membranes": ("all/status/c.0.0", 8),
}
"""For each kind, a chunk that a killed run might not have written, and the analyses in it."""


@pytest.fixture(params=LOST)
def kind(request, tmp_path):
    unpack(STORES / f"format-3-{request.param}.tar.xz", tmp_path)
    return request.param


def arrays(out):
    return {
        f"{node.path}/{name}": array
        for node in pilaster.open_results(out).compute().subtree
        for name, array in node.to_dataset().variables.items()
    }


def digest(array):
    return hashlib.sha256(json.dumps(array.values.tolist()).encode()).hexdigest()[:16]


def test_every_array_opens_with_the_values_that_it_had(kind, tmp_path):
    released, today = json.loads((tmp_path / "arrays.json").read_text()), arrays(tmp_path / "out")
    assert {name: digest(today[name]) for name in released} == released


@pytest.mark.slow
def test_a_run_computes_what_the_store_has_lost_and_no_more(kind, tmp_path, client):
    out, (chunk, lost) = tmp_path / "out", LOST[kind]
    before = arrays(out)
    (out / "results.zarr" / chunk).unlink()
    stopped = pilaster.read_status(out)
    assert stopped.designs[chunk.partition("/")[0]].pending == lost

    progress = pilaster.run(tmp_path / "study.toml", out, client).progress
    assert progress.succeeded
    # The two short columns of a frame are pending too, until its peaks are known to be the same.
    assert lost <= sum(progress.nodes.values()) <= lost + 2 * (kind == "frames")
    assert not (out / "set-aside").exists()
    after = arrays(out)
    for name, array in before.items():
        # Another processor may give other last digits.
        xr.testing.assert_allclose(after[name], array, rtol=1e-5)


@pytest.mark.slow
def test_a_functions_store_takes_more_samples_and_still_watches_its_files(tmp_path, client):
    unpack(STORES / "format-3-own-model.tar.xz", tmp_path)
    study, out = tmp_path / "study.toml", tmp_path / "out"
    before = stored(out, "mc")
    study.write_text(study.read_text().replace("samples = 20", "samples = 25"))
    assert sum(pilaster.run(study, out, client).progress.nodes.values()) == 2 * 5
    after = stored(out, "mc")
    xr.testing.assert_identical(after.isel(sample=slice(20)), before)
    fy = after["inputs"].sel(variable="fy_mpa")
    assert after["strain"].values == pytest.approx(fy.values / 200_000)
    (tmp_path / "factor.txt").write_text("0.8")
    with pytest.raises(pilaster.InputError, match=r"factor\.txt"):
        pilaster.run(study, out, client)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hardened-format-2", "format-3"])
def test_an_update_brings_an_old_building_to_the_tables_of_a_fresh_folder(name, tmp_path, client):
    unpack(STORES / f"{name}.tar.xz", tmp_path)
    study, out = tmp_path / "study.toml", tmp_path / "out"
    assert "outdated" in pilaster.write_report(out).tables["summary"].governed_by.tolist()
    assert "until you add --update" in " ".join(
        cli_here("check", study, "--out", out).stdout.split()
    )
    updated = pilaster.run(study, out, client, update=True).tables
    fresh = pilaster.run(study, tmp_path / "fresh", client).tables
    assert "outdated" not in updated["summary"].governed_by.tolist()
    assert [each for each in fresh if not fresh[each].equals(updated[each])] == []
    assert (out / "set-aside" / "1" / "results.zarr").is_dir()
