"""`submit` tries one analysis first. Here OpenSees fails as its 3.8 wheel does on RHEL 8."""

import os

import pytest

from pilaster import RunError
from pilaster.study.reading import read_study
from pilaster.workflow.solver_check import check_solver
from tests.helpers import cli, write_study

LOADER = "/lib64/libm.so.6: version `GLIBC_2.29' not found"


@pytest.fixture
def study(tmp_path, monkeypatch, fresh_solvers):
    (tmp_path / "old/openseespylinux").mkdir(parents=True)
    (tmp_path / "old/openseespylinux/__init__.py").write_text(f"raise ImportError({LOADER!r})")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "old"), prepend=os.pathsep)
    return write_study(tmp_path)


def test_nothing_is_queued_and_the_message_says_what_to_install(site, study, tmp_path):
    profile = tmp_path / "profile.toml"
    profile.write_text('[slurm]\ncores = 1\nmemory = "1GB"\nwalltime = "01:00:00"')
    done = cli("submit", study, "--profile", profile, "--out", tmp_path / "out")
    assert (done.returncode, site.calls("sbatch"), (tmp_path / "out").exists()) == (1, [], False)
    for words in ("Nothing was submitted", LOADER, "Python 3.12", "2.28", "of Python 3.11"):
        assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_a_prologue_that_mends_it_is_enough(study, tmp_path):
    with pytest.raises(RunError, match=r"after the profile's prologue too:\n  no such module"):
        check_solver(read_study(study), ["echo no such module; exit 1"])
    check_solver(read_study(study), [f"PYTHONPATH=${{PYTHONPATH#{tmp_path / 'old'}}}"])
