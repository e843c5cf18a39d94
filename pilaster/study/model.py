"""How a column is analysed: the `[model]` table of a study."""

from pathlib import Path

from pydantic import Field

from pilaster.study.variables import Settings
from pilaster.tasks.member import Formulation, Options, Tension


class Model(Settings):
    """How a column is analysed: the `[model]` table of a study."""

    tension: Tension = "none"
    softening_strain: float = Field(default=0.00324, gt=0, le=0.1)
    formulation: Formulation = "tuned"
    timeout: float | None = Field(default=None, gt=0, le=1e6)
    memory_mb: float | None = Field(default=None, ge=100)
    function: str = ""
    function_sha256: str = ""
    """Of the function's file. Reading the study fills it in."""

    @property
    def options(self) -> Options:
        """All that a result depends on, and nothing else."""
        if self.function:
            return Options(function=Path(self.function).name, function_sha256=self.function_sha256)
        options = Options(tension=self.tension, formulation=self.formulation)
        if self.tension == "softening":
            return options._replace(softening_strain=self.softening_strain)
        return options

    @property
    def seconds_allowed(self) -> float:
        return self.timeout or (60.0 if self.formulation == "tuned" else 900.0)
