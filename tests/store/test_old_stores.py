"""Stores that earlier releases wrote. stores/README.md says what each archive holds."""

import json
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import pilaster
from pilaster.store.manifest import NUMERICS_VERSION, read_manifest
from pilaster.study.reading import read_study
from tests.helpers import compute, unpack

ARCHIVES = sorted(Path(__file__).with_name("stores").glob("format-*.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def old(request, tmp_path):
    unpack(request.param, tmp_path)
    return tmp_path


def format_of(old):
    return json.loads((old / "out/results.zarr/zarr.json").read_text())["attributes"][
        "format_version"
    ]


def test_an_old_store_is_finished_and_gives_the_tables_that_it_gave(old):
    files = {path.name: pd.read_csv(path) for path in (old / "out/tables").iterdir()}
    assert pilaster.read_status(old / "out").state == "finished"
    report = pilaster.write_report(old / "out")
    assert report.progress.succeeded
    governed_by = report.tables["summary"].governed_by.tolist() if "summary.csv" in files else []
    for name, table in files.items():
        now = pd.read_csv(old / "out/tables" / name)
        if "gamma_rd" in table and format_of(old) == 1:
            # A study that gives no γ_Rd gets its model's, where it got 1.15 for any model.
            assert (now.gamma_rd >= table.gamma_rd).all()
            for field in (field for field in table if field.startswith("r_d_")):
                now[field] *= now.gamma_rd / table.gamma_rd
            table = table.drop(columns="gamma_rd")
        if "verdict" in table and "outdated" in governed_by:
            # Results of a corrected rule keep their numbers and their `fails`, but not `meets`.
            assert "meets" not in now.verdict.tolist()
            assert (now.verdict == "fails").equals(table.verdict == "fails")
            if "utilisation" in table and "resistance_utilisation" in now:
                now["utilisation"] = now.resistance_utilisation
            # The checks by the code are made anew for each report.
            changed = ["verdict", "warnings", "note", "code_utilisation", "shear_utilisation"]
            table = table.drop(columns=changed, errors="ignore")
        pd.testing.assert_frame_equal(now[table.columns], table, rtol=1e-7)


@pytest.mark.slow
def test_running_it_again_keeps_every_number_and_adds_only_fixed_points(old, client):
    before = pilaster.open_results(old / "out").compute()
    report = pilaster.run(old / "study.toml", old / "out", client)
    after = pilaster.open_results(old / "out").compute()
    for name, design in before.children.items():
        xr.testing.assert_identical(design.to_dataset(), after[name].to_dataset())
    added = {name.partition("@")[0] for name in set(after.children) - set(before.children)}
    assert added <= {"_formats", "_quantiles"}
    if "formats" in report.tables:
        assert report.tables["formats"].query("format == 'pfm'").r_d_kn.gt(0).all()


@pytest.mark.slow
def test_the_same_study_gives_the_same_samples_today_and_results_within_six_per_mille(
    old, client, monkeypatch
):
    # By the rules that the old folder keeps.
    by_its_rules = partial(read_study, in_one_plane=format_of(old) < 3)
    monkeypatch.setattr("pilaster.api.read_study", by_its_rules)
    # Class B had the ductility of class C.
    for table in old.glob("*.csv"):
        table.write_bytes(table.read_bytes().replace(b"B500B", b"B500C"))
    # The short columns of a frame go into a store of their own, which is not compared.
    monkeypatch.setattr("pilaster.workflow.campaign.column_study", lambda *_: None)
    if format_of(old) == 1:
        # Format 1 had another default model.
        (old / "study.toml").write_text(
            (old / "study.toml").read_text() + '\n[model]\ntension = "none"\n'
        )
    compute(old / "study.toml", old / "new", client)
    before, now = (pilaster.open_results(old / name).compute() for name in ("out", "new"))
    # A round cage that is now turned gives other means, by design.
    rows = read_manifest(old / "new").columns
    turned = [row.id for row in rows if getattr(vars(row).get("basis"), "is_turned", False)]
    for name, design in before.children.items():
        old, new = design.to_dataset(), now[name].to_dataset()
        if "weight" in old:
            # Its samples follow from the results of its earlier rounds.
            continue
        if "resistance" in old:
            # Format 1 is the furthest: 0.5004 % for one analysis, and 0.06 % for a mean.
            xr.testing.assert_allclose(old["resistance"], new["resistance"], rtol=0.006)
            means = (
                each["resistance"].drop_sel(column=turned).mean("sample") for each in (old, new)
            )
            xr.testing.assert_allclose(*means, rtol=0.002)
            old, new = (each[["inputs", "status"]] for each in (old, new))
        xr.testing.assert_allclose(old, new, rtol=1e-6)


@pytest.mark.slow
def test_a_released_folder_resumes_and_grows_and_says_which_version_computed_what(tmp_path, client):
    unpack(ARCHIVES[0].with_name("format-2.tar.xz"), tmp_path)
    out, study, table = tmp_path / "out", tmp_path / "study.toml", tmp_path / "columns.csv"
    before = pilaster.open_results(out).compute()
    ids = before["tail"]["column"].values.tolist()
    fractiles = pd.read_csv(out / "tables/tail.csv").query("design == 'tail'").r_fractile_kn
    (out / "results.zarr/tail/status/c.0.9").unlink()
    study.write_text(study.read_text().replace('"mc", samples = 10,', '"mc", samples = 15,'))
    lines = table.read_text().splitlines()
    table.write_text("\n".join([*lines, "new" + lines[1][len(ids[0]) :]]))

    report = pilaster.run(study, out, client)
    assert report.progress.succeeded
    assert report.tables["cases"].empty
    assert report.tables["summary"].warnings.str.contains("unchecked.*buckling across b").all()
    after = pilaster.open_results(out).compute()
    for design, count in (("mc", 10), ("tail", 90)):
        old, new = (each[design].to_dataset().isel(sample=slice(count)) for each in (before, after))
        xr.testing.assert_identical(old, new.sel(column=ids))
    tail = report.tables["tail"].query("design == 'tail'").r_fractile_kn
    assert list(tail[: len(ids)]) == pytest.approx(list(fractiles), rel=0.005)
    assert tail.iloc[-1] == pytest.approx(tail.iloc[0], rel=0.1)
    for _ in ("as it is", "after another run"):
        root = json.loads((out / "results.zarr/zarr.json").read_text())["attributes"]
        earlier = [each for each in root["earlier_results"] if each["design"] in ("mc", "tail")]
        assert earlier == [
            {"numerics": 1, "design": "mc", "columns": ids, "samples": [[0, 10]]},
            {"numerics": 1, "design": "tail", "columns": ids, "samples": [[0, 90]]},
        ]
        assert root["versions"][-1]["numerics"] == str(NUMERICS_VERSION)
        compute(study, out, client)


@pytest.fixture
def misread(tmp_path):
    """Of format 2: a function with an import, a negative strength and a load for each metre."""
    unpack(ARCHIVES[0].with_name("misread-format-2.tar.xz"), tmp_path)
    return tmp_path


@pytest.mark.slow
def test_what_an_old_store_has_wrong_is_said_and_then_computed_again(misread, client):
    before = pilaster.open_results(misread / "out").compute()["mc"].to_dataset()
    report = pilaster.write_report(misread / "out")
    assert report.tables["summary"].verdict[0] == "undecided"
    assert "raised a negative strength" in report.tables["summary"].warnings[0]
    study = misread / "study.toml"
    study.write_text(study.read_text().replace("samples = 30", "samples = 3000"))
    report = pilaster.run(study, misread / "out", client)
    pfm = report.tables["formats"].query("format == 'pfm'").r_rep_kn.item()
    assert pfm == pytest.approx(10 * (30 - 1.645 * 4.5) / 1.5 + 10)
    after = pilaster.open_results(misread / "out").compute()["mc"].to_dataset()
    xr.testing.assert_identical(after.isel(sample=slice(30)), before)
    # It goes on as a normal variable, which a lognormal one's skew of 0.6 would show.
    assert abs(after["inputs"].sel(variable="q_kn_per_m")[0].to_series().skew()) < 0.2
    assert not any("negative strength" in each for each in report.cautions)
    assert any("q_kn_per_m" in each for each in report.cautions)
    (misread / "joints.py").write_text("SHARE = 0.6")
    with pytest.raises(pilaster.InputError, match=r"joints\.py"):
        pilaster.run(study, misread / "out", client)


def test_an_old_store_finds_out_a_changed_import_that_it_never_recorded(misread):
    (misread / "joints.py").write_text("SHARE = 0.6")
    with pytest.raises(
        pilaster.InputError, match="gave 310 for S1 at its mean point, and now gives 190"
    ):
        pilaster.run(misread / "study.toml", misread / "out")


def test_an_old_result_that_counted_the_bars_hardening_gets_no_meets(tmp_path):
    unpack(ARCHIVES[0].with_name("hardened-format-2.tar.xz"), tmp_path)
    summary = pilaster.write_report(tmp_path / "out").tables["summary"]
    assert summary.governed_by.tolist() == ["outdated", "outdated"]
    assert ["hardening" in each for each in summary.warnings] == [True, False]
