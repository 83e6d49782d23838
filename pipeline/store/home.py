"""The folder that holds all state, and its format stamp."""

import json
import logging
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar

from pipeline.common.errors import InputError
from pipeline.store.durable import write_file

# Format 2 added publication times and moments, and format 3 variants, withdrawals and further datasets.
# Each reads the files of the earlier ones as they are, so the stamp alone changes.
FORMAT_VERSION = 3
_VARIANT_NAME = re.compile("[A-Za-z0-9][A-Za-z0-9_-]{0,39}")
_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Home:
    """With a `variant`, it reads that variant's batches too, and has runs, tables and failures of its own."""

    root: Path
    variant: str | None = None
    # What was found damaged or missing through this object, and was done without.
    damage: set[str] = field(default_factory=set, init=False, repr=False, compare=False)
    _caches: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def at(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """The given folder, else $HULLCAST_HOME, else ./hullcast-home. Nothing is read, so this cannot fail."""
        return cls(Path(path or os.environ.get("HULLCAST_HOME") or "hullcast-home").expanduser().resolve())

    @classmethod
    def open(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """The same folder as `at`, created if needed, with its format checked."""
        root = cls.at(path).root
        stamp = root / "format.json"
        try:
            root.mkdir(parents=True, exist_ok=True)
            if not stamp.exists():
                write_file(stamp, json.dumps({"format": FORMAT_VERSION}).encode())
            version = int(json.loads(stamp.read_bytes())["format"])
        except OSError as error:
            raise InputError(f"{root}: cannot be used as the home folder: {error.strerror}") from error
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f'{stamp}: damaged; it should read like {{"format": {FORMAT_VERSION}}}') from error
        if version > FORMAT_VERSION:
            raise InputError(
                f"{root}: the store has format {version}, newer than this release's {FORMAT_VERSION}; upgrade hullcast"
            )
        return cls(root)

    def in_variant(self, name: str | None) -> "Home":
        """None is the base."""
        if name is not None and not _VARIANT_NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot name a variant: use up to 40 letters, digits, - and _")
        return self if name == self.variant else self.cached(_sibling, None)(self, name)

    @property
    def base(self) -> "Home":
        return self.in_variant(None)

    def variants_with_runs(self) -> list[str]:
        found = (runs.parent.name for runs in self.root.glob("variants/*/runs"))
        return sorted(filter(_VARIANT_NAME.fullmatch, found))

    def cached(self, read: Callable[..., _Result], size: int | None) -> Callable[..., _Result]:
        """`read`, with its last `size` results kept for as long as this object. Stored files never change."""
        if (read, size) not in self._caches:
            self._caches[read, size] = lru_cache(size)(read)
        return self._caches[read, size]

    def report_damage(self, line: str) -> None:
        if line not in self.damage:
            self.damage.add(line)
            _log.warning("%s", line)

    def __reduce__(self) -> tuple[Callable[[Path, str | None], "Home"], tuple[Path, str | None]]:
        return _workers_home, (self.root, self.variant)

    def stamp_format(self) -> None:
        """Call before storing anything. An older release would misread it, and so must refuse."""
        stamp = self.root / "format.json"
        if json.loads(stamp.read_bytes())["format"] != FORMAT_VERSION:
            write_file(stamp, json.dumps({"format": FORMAT_VERSION}).encode())

    @property
    def inputs(self) -> Path:
        return self.root / "inputs"

    @property
    def packs(self) -> Path:
        return self.root / "packs"

    @property
    def downloads(self) -> Path:
        return self.root / "downloads"

    @property
    def _own(self) -> Path:
        return self.root / "variants" / self.variant if self.variant else self.root

    @property
    def runs(self) -> Path:
        return self._own / "runs"

    @property
    def tables(self) -> Path:
        return self._own / "tables"

    @property
    def failures(self) -> Path:
        return self._own / "failures"

    @property
    def alerts(self) -> Path:
        return self.root / "alerts"

    @property
    def database(self) -> Path:
        return self.root / "hullcast.duckdb"

    @property
    def settings_file(self) -> Path:
        return self.root / "hullcast.toml"


def _sibling(home: Home, variant: str | None) -> Home:
    sibling = Home(home.root, variant)
    object.__setattr__(sibling, "damage", home.damage)
    return sibling


@lru_cache(maxsize=1)
def _workers_home(root: Path, variant: str | None) -> Home:
    """A worker is sent the home anew with each day. It gets the same object, and so reads the inputs once."""
    return Home(root, variant)
