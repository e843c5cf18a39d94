"""What a run would start from and what it would cost, found without computing or writing."""

from pathlib import Path
from typing import NamedTuple

from pilaster.errors import InputError
from pilaster.models.short_column import ShortColumnModel
from pilaster.shared_files import exists
from pilaster.store.corrections import correction_warnings
from pilaster.store.layout import STORE
from pilaster.store.manifest import read_manifest
from pilaster.store.prepare import fitted_to
from pilaster.store.progress import Progress, read_progress
from pilaster.study.frame_study import SENSES, FrameStudy
from pilaster.study.load_cases import unscreened
from pilaster.study.study import Study
from pilaster.workflow.estimate import affordable, duration
from pilaster.workflow.function_checks import with_known_outputs, with_watched_files


class Outlook(NamedTuple):
    """A study as it was read, beside the folder that it would run into."""

    study: Study
    held: Progress | None
    """What the folder has, if it is a run's."""
    cost: list[str]
    """Sentences on what is left to do. There are none if the run would be refused."""
    refusal: str = ""


def look_ahead(study: Study, folder: Path, cores: int, *, is_queued: bool, update: bool) -> Outlook:
    """For so many cores, here or in a queue. Raises InputError if a watched file is unreadable."""
    study, held = with_watched_files(study), None
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give another folder with --out.")
        held = read_progress(folder) if exists(folder / STORE) else None
        outdated = _outdated_columns(folder, study) if held else 0
        study, folder = fitted_to(folder, study, update=update)
        study = with_known_outputs(study, folder)
        needed = affordable(study, folder.absolute())
    except InputError as error:
        return Outlook(study, held, [], str(error))
    cost = [needed.in_words(cores, is_queued=is_queued)] if needed.analyses else []
    if outdated:
        fate = "are computed again" if update else "give no meets until you add --update"
        cost.append(
            f"Results that rest on a corrected rule {fate}. Columns with any: {outdated:,}."
        )
    to_screen = unscreened(study)
    if count := sum(case.id in to_screen for case in study.cases):
        cost.append(
            f"First, {count:,} load case{' is' if count == 1 else 's are'} tried. Each further "
            "one that may govern a column adds to the analyses."
        )
    if isinstance(study, FrameStudy) and needed.analyses:
        count, seconds = len(SENSES) * len(study.assess), ShortColumnModel.usual_seconds or 0
        time = duration(count * seconds / min(cores, count))
        cost.append(f"The reliability of the frames' columns then takes {time}.")
    elif not cost and held and held.pending:
        cost.append(f"{held.pending:,} analyses are still pending.")
    return Outlook(study, held, cost or ["Every analysis is stored already."])


def _outdated_columns(folder: Path, study: Study) -> int:
    touched = {name for each in correction_warnings(read_manifest(folder)) for name in each.rows}
    return len(touched & {row.table_id for row in study.columns})
