"""The two ways in which Pilaster refuses or gives up."""


class InputError(ValueError):
    """A study, table or folder cannot be used. Nothing was computed, and nothing was changed."""


class RunError(RuntimeError):
    """A run stopped before its end. What it had stored is safe, and running again resumes it."""
