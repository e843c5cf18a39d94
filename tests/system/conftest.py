import os
import shutil
from pathlib import Path

import pytest

from pilaster import system

ROOT = Path(__file__).parents[2]


@pytest.fixture
def portable(monkeypatch, tmp_path_factory, fresh_solvers):
    """Forces the fallbacks here, and in new processes, whose Python also lacks what POSIX adds."""
    site = tmp_path_factory.mktemp("site")
    shutil.copy(ROOT / "tests/aids/without_posix.py", site / "sitecustomize.py")
    monkeypatch.setenv("PYTHONPATH", f"{site}{os.pathsep}{ROOT}")
    monkeypatch.setenv(system.PORTABLE, "1")
    for name, value in (("IS_LINUX", False), ("IS_POSIX", False), ("ZEROED_MEMORY", {})):
        monkeypatch.setattr(system, name, value)
    return site
