"""Reads a user's file as text, in whichever encoding their program saved it."""

import codecs
import logging
from pathlib import Path

from pilaster.errors import InputError

LARGEST_BYTES = 100_000_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

log = logging.getLogger(__name__)


def read_text(path: Path) -> str:
    """The file's text, with plain line ends and no byte-order mark."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    if len(data) > LARGEST_BYTES:
        raise InputError(f"{path}: the file is over {LARGEST_BYTES // 10**6} MB. Split it.")
    if data.startswith(WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook. Save its sheet as CSV UTF-8.")
    try:
        text = data.decode(_encoding(path, data))
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not text that can be read. Save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(path: Path, data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeError:
        log.warning("%s is not UTF-8, and is read as Windows-1252. Check its accents.", path)
        return "cp1252"
    return "utf-8"
