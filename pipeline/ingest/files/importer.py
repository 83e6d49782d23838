"""Importing files and folders as one batch: all of them, or nothing."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.files.recognition import read_content
from pipeline.ingest.parsing.archives import is_ignored_file, members
from pipeline.ingest.parsing.reading import Hints, Reading, UnrecognisedError, UnusedError
from pipeline.ingest.rows.domain import partial_days
from pipeline.ingest.rows.summary import details, summary
from pipeline.ingest.vocabulary.spelling import key
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.precedence import merged

_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods", ".xml", ".json", ".gz", ".zip"}
_NO_HINTS = Hints()


@dataclass
class ImportReport:
    """Lines for the user."""

    loaded: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Set for a dry run: under each line of `loaded` come the details of its series.
    detailed: bool = False


def import_paths(
    home: Home, paths: Iterable[str | os.PathLike[str]], hints: Hints = _NO_HINTS, dry_run: bool = False
) -> ImportReport:
    """Where two files hold the same key, the one named later wins; a folder is read in alphabetical order."""
    named = [Path(path).expanduser() for path in paths]
    report = ImportReport(detailed=dry_run)
    parts: dict[str, list[pd.DataFrame]] = {}
    for path, in_folder in [found for given in named for found in _files(given, home)]:
        tables = _read_file(path, in_folder, hints, report)
        for name, rows in tables.items():
            parts.setdefault(name, []).append(rows)
    if not parts:
        raise InputError(
            "\n  ".join([f"nothing to import in {', '.join(map(str, named))}", *report.skipped, *report.notes])
        )
    tables = {name: merged(name, rows) for name, rows in parts.items()}
    if "flow_based" in tables and (partial := partial_days(tables["flow_based"])):
        report.notes.append(
            f"the flow-based domain covers only part of {', '.join(partial)}; a forecast needs it whole"
        )
    if not dry_run:
        add_batch(home, tables, "import " + ", ".join(path.resolve().name for path in named))
    return report


def _files(path: Path, home: Home) -> Iterator[tuple[Path, bool]]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        if not path.name.lower().startswith("readme"):
            yield path, False
        return
    for found in sorted(path.rglob("*")):
        stored = any(
            found.resolve().is_relative_to(folder) for folder in (home.inputs, home.packs, home.downloads, home.runs)
        )
        if not found.is_dir() and not stored and not is_ignored_file(found.relative_to(path).as_posix()):
            yield found, True


def _read_file(path: Path, in_folder: bool, hints: Hints, report: ImportReport) -> dict[str, pd.DataFrame]:
    if in_folder and path.suffix.lower() not in _DATA_SUFFIXES:
        report.skipped.append(f"{path}: not a kind of file that holds data")
        return {}
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    readings: list[Reading] = []
    skipped_before = len(report.skipped)
    for member, inner in members(content, str(path)):
        place, name = (f"{path}, {member}", Path(member).name) if member else (str(path), path.name)
        try:
            readings += read_content(inner, place, name, hints, str(path))
        except UnusedError as error:
            report.skipped.append(f"{place}: {error}")
        except UnrecognisedError as error:
            # A stray file may lie in a folder, but one named after a dataset was meant to be read.
            if not (in_folder or member) or key(name.split(".")[0]) in DATASETS:
                raise
            report.skipped.append(str(error))
    names = dict.fromkeys(name for reading in readings for name in reading.tables)
    tables = {name: merged(name, [found.tables[name] for found in readings if name in found.tables]) for name in names}
    kinds = ", ".join(dict.fromkeys(reading.kind for reading in readings))
    for name, rows in tables.items():
        lines = [f"{path} ({kinds}): {summary(name, rows)}"]
        if report.detailed:
            read_as = dict.fromkeys(line for found in readings if name in found.tables for line in found.read_as)
            lines += [f"read {', '.join(read_as)}"] if read_as else []
            lines += details(name, rows)
        report.loaded.append("\n  ".join(lines))
    report.notes += dict.fromkeys(f"{path}: {note}" for reading in readings for note in reading.notes)
    if not tables and len(report.skipped) == skipped_before:
        report.skipped.append(f"{path}: it holds no values")
    return tables
