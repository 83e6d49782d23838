"""Getting at the content of a file: archives and text encodings."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from pipeline.errors import InputError

_LARGEST_UNPACKED_BYTES = 2**30
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DAMAGE = (zipfile.BadZipFile, OSError, EOFError, zlib.error, RuntimeError, NotImplementedError)


def is_clutter(name: str) -> bool:
    """Read-me files, and what operating systems and spreadsheets leave beside data."""
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return hidden or path.name.lower().startswith(("readme", "license", "licence", "thumbs.db", "desktop.ini"))


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not content.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return any(name.startswith("xl/workbook") or name == "content.xml" for name in archive.namelist())


def members(content: bytes, place: str) -> Iterator[tuple[str | None, bytes]]:
    """The files in a zip, by name; otherwise the content itself, unpacked if it is gzipped."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LARGEST_UNPACKED_BYTES + 1)
            _refuse_huge(len(content), place)
        if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")) or is_workbook(content):
            yield None, content
            return
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _refuse_huge(sum(entry.file_size for entry in archive.infolist()), place)
            for entry in archive.infolist():
                if not entry.is_dir() and not is_clutter(entry.filename):
                    yield entry.filename, archive.read(entry)
    except _DAMAGE as error:
        raise InputError(f"{place}: this archive is damaged, cut short or locked ({error})") from None


def _refuse_huge(size_bytes: int, place: str) -> None:
    if size_bytes > _LARGEST_UNPACKED_BYTES:
        raise InputError(f"{place}: it unpacks to more than 1 GiB; split it")


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:400]
    if not marked and head.count(0) > len(head) // 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(marked or "utf-8").lstrip("\ufeff"), []
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{place}: byte {error.start} is not valid {marked}; the file is damaged") from None
        salvaged = content.decode(errors="ignore")
        if not encoding and len(salvaged.encode()) - len(salvaged) > len(content) - len(salvaged.encode()):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"{place}, line {line}: a stray byte in text that is otherwise UTF-8; retype it") from None
    try:
        text = content.decode(encoding or "cp1252")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place}, line {line}: the text is neither UTF-8 nor {encoding or 'Windows-1252'}; pass --encoding"
        ) from None
    return text, [] if encoding else ["not UTF-8, so read as Windows-1252; if names look wrong, pass --encoding"]
