"""Stores that earlier releases wrote. The archives are never made anew."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import pilaster

ARCHIVES = sorted(Path(__file__).with_name("stores").glob("format-*.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def old(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path, filter="data")
    return tmp_path


def format_of(old):
    return json.loads((old / "out/results.zarr/zarr.json").read_text())["attributes"][
        "format_version"
    ]


def test_an_old_store_is_finished_and_gives_the_tables_that_it_gave(old):
    files = {path.name: pd.read_csv(path) for path in (old / "out/tables").iterdir()}
    assert pilaster.read_status(old / "out").state == "finished"
    assert pilaster.write_report(old / "out").progress.succeeded
    for name, table in files.items():
        now = pd.read_csv(old / "out/tables" / name)
        if "gamma_rd" in table and format_of(old) == 1:
            # A study that gives no γ_Rd gets its model's, where it got 1.15 for any model.
            assert (now.gamma_rd >= table.gamma_rd).all()
            for field in (field for field in table if field.startswith("r_d_")):
                now[field] *= now.gamma_rd / table.gamma_rd
            table = table.drop(columns="gamma_rd")
        pd.testing.assert_frame_equal(now[table.columns], table, rtol=1e-7)


def test_running_it_again_keeps_every_number_and_adds_only_fixed_points(old, client):
    before = pilaster.open_results(old / "out").compute()
    report = pilaster.run(old / "study.toml", old / "out", client)
    after = pilaster.open_results(old / "out").compute()
    for name, design in before.children.items():
        xr.testing.assert_identical(design.to_dataset(), after[name].to_dataset())
    assert set(after.children) - set(before.children) <= {"_formats"}
    if "formats" in report.tables:
        assert report.tables["formats"].query("format == 'pfm'").r_d_kn.gt(0).all()


def test_the_same_study_gives_the_same_numbers_today(old, client):
    if format_of(old) == 1:
        # Format 1 had another default model.
        (old / "study.toml").write_text(
            (old / "study.toml").read_text() + '\n[model]\ntension = "none"\n'
        )
    pilaster.run(old / "study.toml", old / "new", client)
    before, now = (pilaster.open_results(old / name).compute() for name in ("out", "new"))
    for name, design in before.children.items():
        xr.testing.assert_allclose(design.to_dataset(), now[name].to_dataset(), rtol=1e-6)
