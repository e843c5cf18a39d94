"""A correction reaches old folders, and a new option leaves them alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import pilaster
from pilaster.models.columns.strength_classes import DUCTILITY
from pilaster.study import identity
from tests.aids import buildings
from tests.helpers import assert_same_arrays, compute, stored

MEMBER = {"length_mm": 3000, "b_mm": 350, "h_mm": 350, "cover_mm": 30, "bar_dia_mm": 20}
MEMBER |= {"bars_b": 3, "bars_h": 3, "tie_dia_mm": 8, "tie_spacing_mm": 200, "concrete": "C30/37"}
MEMBER |= {"held_b": "yes", "sway": "no", "phi_ef": 0, "n_ed_kn": 300, "e_mm": 300}
ROWS = [MEMBER | {"id": name, "steel": f"B500{name}"} for name in "AC"]
FEW = 'designs.few = { method = "lhs", samples = 20 }'


@pytest.fixture
def here():
    """A cluster in this process, whose workers see what a test has patched."""
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(processes=False, n_workers=1, threads_per_worker=1, **loopback)
    with cluster, Client(cluster, set_as_default=False) as own:
        yield own


def analyses(report):
    return sum(report.progress.nodes.values())


def test_a_corrected_rule_withholds_meets_until_its_rows_are_updated(tmp_path, here, monkeypatch):
    study, out = buildings.write(tmp_path, ROWS, FEW), tmp_path / "out"
    with monkeypatch.context() as earlier:
        earlier.setitem(DUCTILITY, "A", (1.3, 0.1))
        first = pilaster.run(study, out, here)
    assert first.tables["summary"].verdict.tolist() == ["meets", "meets"]
    before = stored(out, "few")
    rule = identity.Rule("class A", 2, "overrated class A", lambda row, _: row.steel == "B500A")
    monkeypatch.setattr(identity, "RULES", (*identity.RULES, rule))

    for report in (pilaster.write_report(out), pilaster.run(study, out, here)):
        summary = report.tables["summary"]
        assert summary.verdict.tolist() == ["undecided", "meets"]
        assert summary.governed_by[0] == "outdated"
        assert summary.r_d_kn.equals(first.tables["summary"].r_d_kn)
        assert "An earlier version overrated class A." in report.path.read_text()
    assert stored(out, "few").identical(before)

    updated = pilaster.run(study, out, here, update=True)
    assert analyses(updated) - analyses(first) == updated.progress.total // 2
    fresh = pilaster.run(study, tmp_path / "fresh", here)
    assert_same_arrays(out, tmp_path / "fresh")
    assert [n for n, table in fresh.tables.items() if not table.equals(updated.tables[n])] == []
    assert updated.tables["summary"].verdict.tolist() == ["meets", "meets"]
    assert stored(out / "set-aside" / "1", "few").identical(before.sel(column=["A"]))
    assert not stored(out, "few").identical(before)


NEW_FIELDS = {
    "models/columns/member.py": ('    function_place: str = ""\n', "    novel: float = 0.5\n"),
    "models/settings.py": ('    function: str = ""\n', "    novel: float = 0.5\n"),
    "models/columns/member_fields.py": ("    is_lenient: bool = False\n", "    novel: int = 3\n"),
    "models/columns/column.py": ("    tie_steel: str | None = None\n", "    novel: float = 1.0\n"),
    "models/columns/eurocode/check.py": ("    gamma_s: float", "    novel: float = 1.0\n"),
}


@pytest.mark.slow
def test_a_version_with_new_options_and_fields_changes_nothing(tmp_path, client):
    study, out = buildings.write(tmp_path, ROWS, FEW), tmp_path / "out"
    pilaster.run(study, out, client)
    before = shutil.copytree(out, tmp_path / "before")
    later = shutil.copytree(Path(pilaster.__file__).parent, tmp_path / "later" / "pilaster")
    for name, (line, added) in NEW_FIELDS.items():
        text = (later / name).read_text()
        assert text.count(line) == 1, name
        (later / name).write_text(text.replace(line, added + line))
    command = [sys.executable, "-m", "pilaster", "run", study, "--out", out]
    path = {"PYTHONPATH": str(later.parent)}
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | path, capture_output=True, text=True, check=True
    )
    assert "stored already" in done.stdout + done.stderr
    assert '"novel"' in (out / "results.zarr" / "zarr.json").read_text()
    assert_same_arrays(out, before)
    for name in ("summary.csv", "cases.csv"):
        assert (out / "tables" / name).read_text() == (before / "tables" / name).read_text()


@pytest.mark.parametrize("edit", ["seed = 2", FEW.replace("20", "21")])
def test_an_update_follows_a_change_of_the_study_and_loses_nothing(edit, tmp_path, client):
    out, rows = tmp_path / "out", [ROWS[0]]
    compute(buildings.write(tmp_path, rows, FEW), out, client)
    before = stored(out, "few")
    study = buildings.write(tmp_path, rows, edit if "few" in edit else f"{edit}\n{FEW}")
    with pytest.raises(pilaster.InputError, match="--update"):
        pilaster.run(study, out, client)
    pilaster.run(study, out, client, update=True)
    compute(study, tmp_path / "fresh", client)
    assert_same_arrays(out, tmp_path / "fresh")
    assert stored(out / "set-aside" / "1", "few").identical(before)
