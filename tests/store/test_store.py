import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import pilaster
from pilaster import InputError, RunError
from pilaster.models.columns.variables import USUAL_VARIABLES
from pilaster.store import zarr_arrays
from pilaster.store.prepare import prepare
from pilaster.study.reading import read_study
from tests.helpers import STUDY, TABLE, assert_same_arrays, compute, stored, write_study

NEW_ROW = "extra,5000,300,400,40,20,3,3,45,550,60,\n"
LARGER = STUDY.replace("samples = 60", "samples = 1100") + "[designs.z]\nmethod='mc'\nsamples=3\n"


def files(out, pattern="results.zarr/**/*"):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in out.glob(pattern) if p.is_file()}


def test_the_layout_is_as_documented(finished):
    group2, mc = stored(finished[1], "group2"), stored(finished[1], "mc")
    assert group2["inputs"].sizes == {"column": 3, "sample": 40, "variable": 10}
    assert list(group2["variable"].values) == list(USUAL_VARIABLES)
    assert (group2["status"] == 1).all()
    assert group2["status"].dtype == np.int8
    assert group2["status"].flag_values[:2] == [0, 1]
    assert group2["status"].flag_meanings.startswith("pending peak_found not_converged")
    peaks = group2["curve_load_kn"].max("step")
    assert peaks.values == pytest.approx(group2["resistance"].values, rel=1e-6)
    assert set(group2.data_vars) - set(mc.data_vars) == {"curve_load_kn", "curve_deflection_mm"}
    root = xr.open_zarr(finished[1] / "results.zarr", consolidated=False).attrs
    assert (root["format_version"], root["study"]["seed"]) == (4, 7)
    assert "openseespy" in root["versions"][0]


def test_a_stored_sample_is_the_analysis_of_its_stored_inputs(finished):
    from pilaster.models.columns.fibre.analysis import analyse

    study = read_study(finished[0])
    sample = stored(finished[1], "mc").sel(column="middling").isel(sample=17)
    (member,) = study.columns[1].realised(USUAL_VARIABLES, [sample["inputs"].values.tolist()])
    assert analyse(member, study.model.options).resistance_kn == sample["resistance"]


def test_the_store_opens_without_pilaster(finished):
    script = (
        "import sys; sys.modules['pilaster'] = None; import xarray\n"
        "data = xarray.open_zarr(sys.argv[1], group='mc', consolidated=False)\n"
        "print(float(data.resistance.sel(column='slender').mean()))"
    )
    command = [sys.executable, "-W", "error", "-c", script, finished[1] / "results.zarr"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    ours = pilaster.open_results(finished[1])["mc"]["resistance"].sel(column="slender").mean()
    assert float(printed) == pytest.approx(float(ours))


def test_a_new_target_timeout_or_label_computes_nothing(out, tmp_path):
    before, old = files(out, "results.zarr/*/**/*"), pilaster.write_report(out).tables["factors"]
    text = STUDY + "[target]\nbeta = 4.3\n[model]\ntimeout = 9\n[variables.fc_mpa]\ncov = 0.15"
    study = write_study(tmp_path, text, TABLE.replace("2900", "3000"))
    # With no scheduler there, any attempt to compute would fail.
    new = pilaster.run(study, out, "tcp://127.0.0.1:1").tables["factors"]
    assert files(out, "results.zarr/*/**/*") == before
    assert (new.r_d_kn < old.r_d_kn).all()


@pytest.mark.slow
def test_an_extended_store_is_that_of_one_run(out, tmp_path, client):
    study = write_study(tmp_path, LARGER, TABLE + NEW_ROW)
    untouched = files(out, "results.zarr/group1/*/zarr.json")
    assert pilaster.run(study, out, client).progress.done == 4 * (40 + 40 + 1100 + 3 + 9)
    assert files(out, "results.zarr/group1/*/zarr.json").keys() == untouched.keys()
    compute(study, tmp_path / "at once", client)
    assert_same_arrays(out, tmp_path / "at once")


def test_extending_computes_only_what_is_new(out, tmp_path, client):
    import zarr

    marked = zarr.open_array(out / "results.zarr/mc/resistance")
    marked[0, 0] = 123.0
    compute(write_study(tmp_path, STUDY.replace("= 60", "= 70")), out, client)
    assert stored(out, "mc")["resistance"][0, 0] == 123


@pytest.mark.slow
def test_a_smaller_study_keeps_the_rest_and_reports_its_own_part(finished, out, tmp_path, client):
    header, *rows = TABLE.splitlines()
    table = "\n".join([header, rows[2], rows[0]])
    report = pilaster.run(write_study(tmp_path, STUDY.replace("= 60", "= 50"), table), out, client)
    assert_same_arrays(out, finished[1])
    fits = report.tables["fits"].query("design == 'mc'")
    assert (list(fits.column), list(fits.done)) == (["slender", "stocky"], [50, 50])
    assert fits.mu_kn.iloc[0] < fits.mu_kn.iloc[1]
    assert report.progress.total == 2 * (40 + 40 + 50 + 9)


@pytest.mark.parametrize(
    ("study", "table", "sentence"),
    [
        (STUDY.replace("seed = 7", "seed = 8"), TABLE, "seed was 7, and is now 8."),
        (STUDY, TABLE.replace("7000", "7100"), "middling: length_mm was 7000, and is now 7100."),
        (STUDY.replace("= 40", "= 50", 1), TABLE, "designs.group1.samples was 40, and is now 50."),
        (STUDY + "random = 'material'", TABLE, 'designs.mc.random was "all", and is now "mat'),
        (STUDY + "[model]\ntension = 'brittle'", TABLE, 'model.tension was "none", and is now "b'),
        (STUDY + "model.formulation = 'published'", TABLE, "designs.mc.model.formulation was"),
        (STUDY + "[variables.fc_mpa]\ncov = 0.12", TABLE, "fc_mpa.cov was 0.15, and is now 0.12."),
        (STUDY + "[variables.fu_mpa]\ncorrelation.fy_mpa = 0.7", TABLE, "was 0.75, and is now 0.7"),
    ],
)
def test_a_change_to_what_is_stored_is_refused(out, tmp_path, study, table, sentence):
    before = files(out, "**/*")
    with pytest.raises(InputError) as caught:
        pilaster.run(write_study(tmp_path, study, table), out)
    assert sentence in str(caught.value)
    assert files(out, "**/*") == before


def test_a_column_that_left_the_study_cannot_come_back_changed(out, tmp_path, client):
    compute(write_study(tmp_path, "select = ['stocky']\n" + STUDY), out, client)
    with pytest.raises(InputError, match="column middling"):
        pilaster.run(write_study(tmp_path, STUDY, TABLE.replace("7000", "7100")), out, client)


@pytest.mark.parametrize("array", ["status", "resistance", "inputs"])
@pytest.mark.parametrize("damage", ["empty", "short", "flipped", "missing"])
def test_a_damaged_chunk_is_computed_again(finished, out, client, array, damage):
    chunk = next((out / "results.zarr/mc" / array).glob("c.1.*"))
    data = chunk.read_bytes()
    flipped = data[:-6] + bytes([data[-6] ^ 1]) + data[-5:]
    chunk.write_bytes({"short": data[: len(data) // 2], "flipped": flipped}.get(damage, b""))
    if damage == "missing":
        chunk.rename(chunk.with_name("c.1.0123.partial"))
    compute(finished[0], out, client)
    assert chunk.read_bytes() == data
    assert not list(out.rglob("*.partial"))


@pytest.mark.parametrize("damage", [b"short", None])
def test_a_report_never_reads_past_a_damaged_chunk(out, damage):
    chunk = out / "results.zarr/mc/resistance/c.1.0"
    chunk.write_bytes(damage) if damage else chunk.unlink()
    with pytest.raises(RunError, match="Run the study again"):
        pilaster.write_report(out)


def test_values_written_before_a_kill_have_no_status_and_do_not_count(out):
    (out / "results.zarr/mc/status/c.1.0").unlink()
    assert pilaster.read_status(out).pending == 60
    assert pilaster.open_results(out)["mc"]["resistance"].count().compute() == 120
    report = pilaster.write_report(out)
    assert list(report.tables["fits"].query("design == 'mc'").done) == [60, 0, 60]
    assert "incomplete" in report.cautions[0]


@pytest.mark.slow
@pytest.mark.parametrize("calls", [0, 1, 4, 9])
def test_an_interrupted_extension_is_finished_by_the_next_run(
    finished, out, tmp_path, client, monkeypatch, calls
):
    coordinate, left = zarr_arrays._coordinate, iter(range(calls))

    def interrupted(*arguments):
        if next(left, None) is None:
            raise KeyboardInterrupt
        coordinate(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(zarr_arrays, "_coordinate", interrupted)
        prepare(out, read_study(write_study(tmp_path, LARGER, TABLE + NEW_ROW)))
    assert pilaster.read_status(out).done == pilaster.read_status(finished[1]).done
    assert pilaster.run(finished[0], out, client).progress.succeeded
    assert_same_arrays(out, finished[1])


def test_a_store_that_is_newer_or_not_ours_is_left_alone(finished, out):
    path = out / "results.zarr/zarr.json"
    root = json.loads(path.read_text())
    for attributes, words in (
        (root["attributes"] | {"numerics_version": 99}, "numerics version was 99"),
        (root["attributes"] | {"format_version": 99}, "Upgrade Pilaster"),
        ({}, "not a store of Pilaster's"),
    ):
        path.write_text(json.dumps(root | {"attributes": attributes}))
        before = files(out)
        with pytest.raises(InputError, match=words):
            pilaster.run(finished[0], out)
        assert files(out) == before
