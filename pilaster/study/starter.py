"""Writes the study and the table that a new user starts from."""

from pathlib import Path

from pilaster.errors import InputError

STARTER = Path(__file__).parents[1] / "data" / "starter"


def write_starter(name: str | None) -> tuple[Path, Path]:
    """NAME.toml and NAME-columns.csv, or with no name study.toml and columns.csv."""
    study, table = Path("study.toml"), Path("columns.csv")
    if name is not None:
        stem = name[:-5] if name.lower().endswith(".toml") else name
        if not stem.isprintable() or stem.rpartition("/")[2] in ("", ".", ".."):
            raise InputError(f"{name!r} cannot name a study. Give a name such as level-2.")
        study, table = Path(f"{stem}.toml"), Path(f"{stem}-columns.csv")
    quoted = table.name.replace("\\", "\\\\").replace('"', '\\"')
    texts = {
        study: _text("study.toml").replace('"columns.csv"', f'"{quoted}"'),
        table: _text("columns.csv"),
    }
    try:
        if taken := [str(path) for path in texts if path.exists() or path.is_symlink()]:
            raise InputError(
                f"{' and '.join(taken)} would be overwritten. Give another name: pilaster init NAME"
            )
        study.parent.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Give another name.") from None
    return study, table


def _text(name: str) -> str:
    return (STARTER / name).read_text(encoding="utf-8")
