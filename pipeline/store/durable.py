"""Writes that are whole or absent after a crash: build aside, flush, rename."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

STAGING_PREFIX = ".staging-"


def flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_file(path: Path, content: bytes) -> None:
    staged = path.with_name(STAGING_PREFIX + uuid.uuid4().hex)
    try:
        staged.write_bytes(content)
        move_into_place(staged, path)
    finally:
        staged.unlink(missing_ok=True)


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder to fill and then move into place. It is removed if it is left behind."""
    staged = parent / (STAGING_PREFIX + uuid.uuid4().hex)
    staged.mkdir(parents=True)
    try:
        yield staged
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def move_into_place(staged: Path, target: Path) -> None:
    for path in [*staged.iterdir(), staged] if staged.is_dir() else [staged]:
        flush(path)
    staged.replace(target)
    flush(target.parent)
