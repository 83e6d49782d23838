"""Writes that are whole or absent after a crash: build aside, flush, rename."""

import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

STAGING_PREFIX = ".staging-"
_ABANDONED_AFTER_S = 24 * 3600


def flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """A hidden path to write, which replaces `target` if the block ends well."""
    staged = target.with_name(STAGING_PREFIX + uuid.uuid4().hex + target.suffix)
    try:
        yield staged
        move_into_place(staged, target)
    finally:
        staged.unlink(missing_ok=True)


def write_file(path: Path, content: bytes) -> None:
    with staged_file(path) as staged:
        staged.write_bytes(content)


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder to fill and then move into place. It is removed if it is left behind."""
    staged = parent / (STAGING_PREFIX + uuid.uuid4().hex)
    staged.mkdir(parents=True)
    try:
        yield staged
    except OSError as error:
        # A failed write, on a full disk say, does not name its file.
        error.filename = error.filename or str(parent)
        raise
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def move_into_place(staged: Path, target: Path) -> None:
    for path in [*staged.iterdir(), staged] if staged.is_dir() else [staged]:
        flush(path)
    if not target.parent.exists():
        target.parent.mkdir(exist_ok=True)
        flush(target.parent.parent)
    staged.replace(target)
    flush(target.parent)


def remove_abandoned(parent: Path) -> None:
    """Remove the staging folders of processes that were killed. A young one may still have a writer."""
    for staged in parent.glob(STAGING_PREFIX + "*"):
        # Modification times come from the system clock, not the market's.
        with suppress(FileNotFoundError):
            if time.time() - staged.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(staged, ignore_errors=True)
