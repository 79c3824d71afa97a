"""Files as bytes and as text, whatever program saved them."""

import codecs
import re
import stat
from pathlib import Path

from ..errors import InputError, suggest

MAX_FILE_MB = 300
MAX_MARKUP_MB = 50

_BYTE_ORDER_MARKS = {  # UTF-32 first: its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: Path) -> str:
    """Return a text file's content, with every line ending as `\\n`."""
    return decode(read_bytes(path), path)


def file_version(path: Path) -> tuple[int, int]:
    """Return the size and modification time of a file that is fit to be read."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"{path}: there is no such file. {_missing_hint(path)}") from None
    except OSError as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"{path}: this is {kind}. Give the path of a file.")
    if status.st_size > MAX_FILE_MB * 1e6:
        raise InputError(
            f"{path}: the file has {status.st_size / 1e6:,.0f} MB and the limit is "
            f"{MAX_FILE_MB} MB. Export a shorter period or fewer columns."
        )
    return status.st_size, status.st_mtime_ns


def read_bytes(path: Path) -> bytes:
    file_version(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Return a file's bytes as text. A byte-order mark outranks `encoding`."""
    encoding = _wide_encoding(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data)
    except UnicodeError:
        raise InputError(
            f"{path}: the file is damaged or is not {encoding} text. Save it again as UTF-8."
        ) from None
    # DOS programs end a file with Ctrl-Z, and loggers pad theirs with zeros.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text or len(_CONTROL.findall(text, 0, 4096)) > 8:
        raise InputError(f"{path}: this is not a text file. Export it as text from its program.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def check_markup_size(text: str, path: Path) -> None:
    """Parsed XML, HTML and JSON take many times their size in memory."""
    if len(text) > MAX_MARKUP_MB * 1e6:
        raise InputError(
            f"{path}: the limit for XML, HTML and JSON is {MAX_MARKUP_MB} MB. "
            "Download a shorter period, or CSV."
        )


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and Latin letter.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    # A few accents are too little for statistics; other scripts have whole words beyond ASCII.
    words = re.findall(rb"[\x80-\xff]{4,}", data[:100_000])
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(words), cp_isolation=_OTHER_CODE_PAGES).best()
    return match.encoding if match else "cp1252"


def _missing_hint(path: Path) -> str:
    try:
        hint = suggest(path.name, [entry.name for entry in path.parent.iterdir()])
    except (OSError, ValueError):
        return "Check the folder's name."
    return hint if hint.startswith("Did") else "Check its name and folder."


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: the file cannot be read ({error.strerror}). "
        "Close it in other programs and check that you may open it."
    )
