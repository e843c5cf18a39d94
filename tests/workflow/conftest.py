import pytest

from tests.helpers import STUDY, compute, made_once, write_study
from tests.workflow.campaigns import paced_study


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, client):
    """The study file and the folder of a run that is long enough to be disturbed."""

    def run(folder):
        study = write_study(folder, STUDY.replace("samples = 60", "samples = 2000"))
        compute(study, folder / "out", client)

    folder = made_once(tmp_path_factory, "undisturbed", run)
    return folder / "study.toml", folder / "out"


@pytest.fixture(scope="session")
def local_run(tmp_path_factory):
    """The folder of a campaign's usual study, as it comes out with no cluster."""

    def run(folder):
        compute(paced_study(folder), folder / "out", workers=1)

    return made_once(tmp_path_factory, "local", run) / "out"
