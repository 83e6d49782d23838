"""Packs: copies of many small batches in a few files, because opening thousands of files takes seconds.

The batches stay, and a reader gets the same rows either way. So packs need no backup and can be deleted at any time.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import pyarrow as pa

from pipeline.common.errors import InputError
from pipeline.store.durable import move_into_place, staging_folder
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, load_batch, numbered_rows, parse_batch, write_rows

BATCHES_PER_PACK = 128
# A large import is read faster from its own file, where a window skips most of it.
_LARGEST_PACKED_BYTES = 2**19


def packed_batches(home: Home) -> dict[str, Batch]:
    """By folder name."""
    index = home.cached(_index, None)
    return {name: batch for pack in sorted(home.packs.glob("[0-9]*")) for name, batch in index(pack, home.inputs)}


def _index(pack: Path, inputs: Path) -> list[tuple[str, Batch]]:
    """Empty if the pack is damaged, or was made from other batches than those now under these numbers."""
    try:
        records = json.loads((pack / "index.json").read_bytes())
        found = [
            (name, parse_batch(int(name), inputs, it, pack if it["packed"] else None)) for name, it in records.items()
        ]
        return found if found[-1][1] == load_batch(inputs / found[-1][0]) else []
    except (OSError, ValueError, LookupError, TypeError, InputError):
        return []


def write_packs(home: Home, batches: Sequence[Batch]) -> None:
    """One for each complete run of numbers that has none. A pack appears whole or not at all."""
    for place, members in groupby(batches, lambda batch: (batch.number - 1) // BATCHES_PER_PACK):
        last_number = (place + 1) * BATCHES_PER_PACK
        if last_number <= batches[-1].number and not (target := home.packs / f"{last_number:08d}").exists():
            # A damaged batch is reported by whoever needs it, and another process may have made the pack meanwhile.
            with suppress(InputError, OSError):
                _write_pack(list(members), target)


def _write_pack(batches: list[Batch], target: Path) -> None:
    small = [it for it in batches if sum(path.stat().st_size for path in it.folder.iterdir()) <= _LARGEST_PACKED_BYTES]
    with staging_folder(target.parent) as staged:
        for dataset in {name for batch in small for name in batch.spans}:
            parts = [numbered_rows(batch, dataset) for batch in small if dataset in batch.spans]
            rows = pa.concat_tables(parts, promote_options="permissive").replace_schema_metadata()
            write_rows(rows.unify_dictionaries().combine_chunks(), staged / f"{dataset}.parquet")
        records = {
            batch.folder.name: json.loads((batch.folder / "batch.json").read_bytes()) | {"packed": batch in small}
            for batch in batches
        }
        (staged / "index.json").write_text(json.dumps(records))
        move_into_place(staged, target)
