"""Files as bytes and as text, whatever program saved them."""

import codecs
import re
import stat
from pathlib import Path

from ..errors import InputError, suggest

MAX_FILE_MB = 300
"""A larger file is refused unread."""
MAX_MARKUP_MB = 50
"""The limit for XML, HTML and JSON, which take more memory than a table."""

_BYTE_ORDER_MARKS = {  # UTF-32 first: its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x90].){3}")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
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
    """Return a file's content, or raise an InputError that says why it cannot be had."""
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
    head = text[:4096].rstrip("\x00\x1a") or text[:4096]
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise InputError(f"{path}: this is not a text file. Export it as text from its program.")
    text = text.replace("\ufeff", "").replace("\x00", "").rstrip("\x1a")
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
        text = data.decode(errors="surrogateescape")
    # UTF-8 to which an older program added a few bytes.
    head = text[:100_000]
    if len(_STRAY_BYTE.findall(head)) < len(re.findall(r"[\x80-\u07ff\u2000-\u20ff]", head)) / 2:
        return _STRAY_BYTE.sub(_as_western, text)
    return data.decode(_code_page(data), errors="replace")


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _code_page(data: bytes) -> str:
    # A few accents are too little for statistics; other scripts have whole words beyond ASCII.
    lines = [line for line in data[:100_000].splitlines() if _FOREIGN_WORD.search(line)]
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(b"\n".join(lines), cp_isolation=_OTHER_CODE_PAGES).best()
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
