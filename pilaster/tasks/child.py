"""The solver's process: reads batches of members, and answers for each member as it is done."""

import importlib
import os
import pickle
import signal
import sys
import traceback
from typing import BinaryIO

from pilaster.errors import RunError
from pilaster.processes import follow_parent
from pilaster.tasks.response import Response, Status

LONGEST_MESSAGE = 1000


def serve(model: list[str], requests: BinaryIO, answers: BinaryIO) -> None:
    def answer(message: object) -> None:
        data = pickle.dumps(message)
        answers.write(len(data).to_bytes(4, "little") + data)
        answers.flush()

    try:
        module = importlib.import_module(model[0])
        analyse = module.load(*model[1:]) if model[1:] else module.analyse
    except (Exception, SystemExit) as error:
        answer(str(error) if isinstance(error, RunError) else _describe(error))
        return
    answer(None)
    while True:
        try:
            members, options, timeout, manner = pickle.load(requests)
        except EOFError:
            return
        for member in members:
            # OpenSees holds the GIL, so no handler could run. The signal's default ends us.
            signal.setitimer(signal.ITIMER_REAL, timeout)
            try:
                response = analyse(member, options, **manner)
            except Exception as error:
                # As text, because the exceptions of OpenSees cannot be pickled.
                response = Response(Status.MODEL_ERROR, message=_describe(error))
            signal.setitimer(signal.ITIMER_REAL, 0)
            answer(response.packed())


def _describe(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"
    for frame in traceback.extract_tb(error.__traceback__)[-1:]:
        text += f" ({os.path.basename(frame.filename)}, line {frame.lineno})"
    cause = error.__cause__ or error.__context__
    return (f"{text}, after {_describe(cause)}" if cause else text)[:LONGEST_MESSAGE]


if __name__ == "__main__":
    parent, reading, writing, *recipe = sys.argv[1:]
    follow_parent(int(parent))
    # A program that a model starts must not keep the pipes open after a crash.
    for descriptor in (reading, writing):
        os.set_inheritable(int(descriptor), False)
    serve(recipe, os.fdopen(int(reading), "rb"), os.fdopen(int(writing), "wb"))
