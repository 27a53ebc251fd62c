"""Text files as editors, spreadsheets and instruments save them."""

import codecs
import stat
from pathlib import Path

from ecgtem_sim.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, limit_bytes: int) -> None:
    """Refuse what is not an ordinary file of at most `limit_bytes`."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise InputError(f"{path}: is {kind}; expected a file")
    if status.st_size > limit_bytes:
        raise InputError(f"{path}: has {status.st_size:,} bytes; the limit is {limit_bytes:,}")


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text, whatever its encoding, with every line ending in a plain newline."""
    check_file(path, limit_bytes)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        text = _decode(data).rstrip("\x1a\x00")
    except UnicodeError as error:
        raise InputError(f"{path}: is not readable as text: {error}") from None
    if "\x00" in text:
        raise InputError(f"{path}: is a binary file; expected text")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
