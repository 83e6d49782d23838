"""The files inside a zip or gzip archive."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from pipeline.common.errors import InputError

_LARGEST_UNPACKED_BYTES = 2**30
_DAMAGE = (zipfile.BadZipFile, OSError, EOFError, zlib.error, RuntimeError, NotImplementedError)


def is_ignored_file(name: str) -> bool:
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
                if not entry.is_dir() and not is_ignored_file(entry.filename):
                    yield entry.filename, archive.read(entry)
    except _DAMAGE as error:
        raise InputError(f"{place}: this archive is damaged, cut short or locked ({error})") from None


def repacked(content: bytes) -> bytes:
    """A zip written afresh. Some programs give a member two different dates, which strict readers refuse."""
    fresh = io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(fresh, "w") as target:
            if sum(entry.file_size for entry in source.infolist()) > _LARGEST_UNPACKED_BYTES:
                return content
            for name in source.namelist():
                target.writestr(name, source.read(name))
    except _DAMAGE:
        return content
    return fresh.getvalue()


def _refuse_huge(size_bytes: int, place: str) -> None:
    if size_bytes > _LARGEST_UNPACKED_BYTES:
        raise InputError(f"{place}: it unpacks to more than 1 GiB; split it")
