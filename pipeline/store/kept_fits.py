"""Fits, each kept in the home under a key of all that it was made from. Deleting them loses nothing but time."""

import io
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar

from pipeline.store.durable import write_file
from pipeline.store.home import Home

_MOST_BYTES, _MOST_IN_MEMORY = 300 * 2**20, 16
_NUMPY_PARTS = ("dtype", "ndarray", "_frombuffer", "_reconstruct", "scalar")
_Fit = TypeVar("_Fit")


def kept_fit(home: Home, name: str, fit: Callable[[], _Fit]) -> _Fit:
    """The fit that is kept under this name, else a new one."""
    if not (slot := home.cached(_slot, _MOST_IN_MEMORY)(name)):
        path = home.root / "fits" / name
        slot += _read(path) or _write(path, fit())
    return slot[0]


def _slot(_name: str) -> list[Any]:
    return []


class _PlainValues(pickle.Unpickler):
    """Arrays and our own data classes, so that a file in the home cannot name code to run."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "numpy" and name in _NUMPY_PARTS:
            return super().find_class(module, name)
        if package == "pipeline" and is_dataclass(found := super().find_class(module, name)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a fit")


def _read(path: Path) -> list[Any]:
    with suppress(OSError, pickle.UnpicklingError, EOFError, AttributeError, ImportError):
        content = path.read_bytes()
        if content[:4] == zlib.crc32(content[4:]).to_bytes(4):
            return [_PlainValues(io.BytesIO(content[4:])).load()]
    return []


def _write(path: Path, fit: object) -> list[Any]:
    """A home that cannot be written to still gets its fit. The oldest fits make room."""
    content = pickle.dumps(fit, protocol=5)
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        write_file(path, zlib.crc32(content).to_bytes(4) + content)
        held_bytes = 0
        for stat, old in sorted(((it.stat(), it) for it in path.parent.iterdir()), key=lambda it: -it[0].st_mtime):
            if (held_bytes := held_bytes + stat.st_size) > _MOST_BYTES:
                old.unlink()
    return [fit]
