"""From a path to bytes and from bytes to text, whichever program saved them."""

import codecs
import re
import stat
from pathlib import Path

from solver.errors import ScenarioError, quoted

MAX_FILE_BYTES = 2 * 1024 * 1024

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, field: str) -> bytes:
    """The content of a regular file, or one byte more than the limit of a larger one."""
    name = quoted(str(path), 200)
    try:
        # Opening a pipe or a device could wait for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise ScenarioError(field, f"{name} is {kind}, not a file")
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except ScenarioError:
        raise
    except FileNotFoundError:
        raise ScenarioError(field, f"there is no file {name}") from None
    except OSError as error:
        raise ScenarioError(field, f"{name} cannot be read: {error.strerror}") from None
    except ValueError:
        raise ScenarioError(field, f"{name} is not a possible file name") from None


def check_size(data: bytes, name: str, field: str) -> None:
    """Refuse a file past the size limit before anything looks into it."""
    if len(data) > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // 1024**2
        raise ScenarioError(field, f"{quoted(name)} is larger than the limit of {limit} MB")


def decode(data: bytes, name: str, field: str) -> str:
    """The text of a file, with no byte-order mark and with every line ending in a line feed.

    A file that is not Unicode is read as Windows-1252. Numbers and keys are ASCII, on which all
    Windows code pages agree, so a wrong guess can only garble a title or a comment.
    """
    check_size(data, name, field)
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            reason = f"{quoted(name)} is not a text file, or it is damaged or cut short"
            raise ScenarioError(field, reason) from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    # Old DOS programs end a file with Ctrl-Z, and some loggers pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise ScenarioError(field, f"{quoted(name)} is not a text file")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by the zero bytes of ASCII characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
