"""A campaign on the SLURM sandbox, as its tests start it, watch it and judge it."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import pilaster
from pilaster.cluster import slurm
from pilaster.cluster.contact import read_contact
from tests.helpers import assert_same_arrays, cli_here, command, done, function_study, wait_until

ON_THE_SANDBOX = [
    pytest.mark.slurm,
    # Never on a real cluster, whose jobs cost their owner.
    pytest.mark.skipif(
        "slurm-test" not in os.environ.get("SLURM_CONF", ""),
        reason="needs the SLURM sandbox, which .ci/run starts as root",
    ),
]
SANDBOX = Path(__file__).parents[2] / "slurm/sandbox/slurm.sh"
PATIENCE = 300
"""Seconds for any one condition. Only a test that fails waits so long."""

# Slow for as long as the file `slow` lies beside it, so that a test decides when its run may end.
# A node has an I/O error for as long as a file `broken-NODE` lies there.
# It gives no resistance, whose report would take longer than all else that a driver does.
PACED = """
    import errno, os, socket, time

    def analyse(column, sample):
        here = os.path.dirname(__file__)
        if os.path.exists(os.path.join(here, f"broken-{socket.gethostname()}")):
            raise OSError(errno.EIO, "Input/output error")
        time.sleep(0.5 * os.path.exists(os.path.join(here, "slow")))
        return {"force_kn": sample["fc_mpa"] * sample["h_mm"] / column.slenderness}
"""


def eventually(condition):
    return wait_until(condition, PATIENCE, pause=0.5)


def paced_study(folder):
    return function_study(folder, PACED, 1000)


class Campaign:
    def __init__(self, folder, local_run, login=()):
        """`login` is what runs a command on the login host, unless that is this one."""
        self.local_run, self.login = local_run, list(login)
        self.folder = folder / 'it\'s a $HOME `id` "run" %j'
        self.folder.mkdir()
        self.out = self.folder / "out; $(touch pwned)"
        self.study = paced_study(self.folder)
        self.slow = self.folder / "slow"
        self.slow.touch()

    def profile(self, **changes):
        keys = {"cores": 1, "memory": "1GB", "walltime": "00:20:00", "jobs": 2} | changes
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        (self.folder / "profile.toml").write_text("\n".join(["[slurm]", *lines]))
        return [self.study, "--profile", self.folder / "profile.toml", "--out", self.out]

    def cli(self, *arguments, env=None):
        if not (self.login or env) and arguments[0] != "run":
            return cli_here(*arguments)
        words = [*self.login, *command(*arguments)]
        return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, env=env)

    def submit(self, env=None, **changes):
        result = self.cli("submit", *self.profile(**changes), env=env)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    def jobs(self, *roles, with_ended=False):
        names = [slurm.job_name(self.out, role) for role in roles or ("driver", "worker")]
        return slurm.queue(*names, with_ended=with_ended)

    def status(self):
        return pilaster.read_status(self.out)

    def log(self, name):
        return "".join(path.read_text() for path in self.out.glob(f"logs/{name}.log"))

    def wait_for_progress(self):
        before = done(self.out)
        eventually(lambda: done(self.out) > before)

    def wait_for_the_end(self):
        eventually(lambda: not self.jobs())
        return self.status()

    def finishes_like_a_local_run(self, *, has_own_study=False):
        self.slow.unlink(missing_ok=True)
        progress = self.wait_for_the_end()
        assert (progress.state, progress.failed) == ("finished", 0), self.log("driver-*")
        assert (self.out / "report.html").exists()
        assert read_contact(self.out) is None
        assert not list(self.folder.parent.rglob("pwned"))
        if has_own_study:
            self.local_run = self.folder / "local"
            pilaster.run(self.study, self.local_run, workers=1)
        assert_same_arrays(self.out, self.local_run)
        return progress

    def with_wrapper(self, program, script):
        """An environment in which this program runs these lines before the real one."""
        path = self.folder.parent / "bin" / program
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'#!/bin/bash\n{script}\nexec {shutil.which(program)} "$@"\n')
        path.chmod(0o755)
        return os.environ | {"PATH": f"{path.parent}:{os.environ['PATH']}"}
