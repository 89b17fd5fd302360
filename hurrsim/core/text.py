"""Decoding text files as people save them."""

import codecs
from pathlib import Path

from hurrsim.core.errors import InputError, warn
from hurrsim.core.files import read_bytes

LARGEST_TEXT_MB = 500

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[0:200:2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    return "utf-8"


def read_text(path: Path) -> str:
    """The content of a text file, gzipped or not, with every line ending as a line feed."""
    content = read_bytes(path, (LARGEST_TEXT_MB << 20) + 1)
    if len(content) > LARGEST_TEXT_MB << 20:
        raise InputError(f"{path}: larger than the limit of {LARGEST_TEXT_MB} MB for a text file")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a workbook or zip archive; save the table as CSV")
    encoding = _encoding(content)
    try:
        text, guessed = content.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: the {encoding.upper()} text is truncated or damaged") from None
        text, guessed = content.decode("cp1252", errors="replace"), True
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{path}: not a text file")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if guessed:
        warn(f"{path} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")
