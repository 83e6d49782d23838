"""Importing files and folders as one batch, once they agree with the user's options: all of them, or nothing."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.common.market_time import delivery_day
from pipeline.ingest.files.recognition import read_content
from pipeline.ingest.parsing import Hints, Tables, UnusedError
from pipeline.ingest.parsing.archives import is_ignored_file, members
from pipeline.ingest.parsing.reading import Caution, Reading, UnrecognisedError
from pipeline.ingest.rows.domain import partial_days
from pipeline.ingest.rows.summary import details, summary
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import shown
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.datasets import DATASETS, FUEL_PRICE_COLUMNS, LONGEST_PERIOD, OUTSIDE_PRICES
from pipeline.store.inputs.precedence import merged
from pipeline.store.inputs.resolution import on_quarters
from pipeline.store.inputs.snapshot import Snapshot

_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods", ".xml", ".json", ".gz", ".zip"}
_STORED_FOLDERS = ("inputs", "packs", "downloads", "runs", "tables", "variants")
_OWN_VIEW = "for a view of your own, use hullcast adjust or --forecaster"
_NO_HINTS = Hints()
_STORED_UNITS = dict.fromkeys(("prices", "early_prices", *OUTSIDE_PRICES), "eur_mwh") | {"reservoir": "mwh"}


@dataclass
class ImportReport:
    """Lines for the user, and what was read from each file."""

    loaded: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[tuple[str, Reading]] = field(default_factory=list)
    # Set for a dry run: under each line of `loaded` come the details of its series.
    detailed: bool = False
    batch: int | None = None
    tables: Tables = field(default_factory=dict)


def import_paths(
    home: Home, paths: Iterable[str | os.PathLike[str]], hints: Hints = _NO_HINTS, dry_run: bool = False
) -> ImportReport:
    """Where two files hold the same key, the one named later wins; a folder is read in alphabetical order."""
    named = [Path(path).expanduser() for path in paths]
    report = ImportReport(detailed=dry_run)
    parts: dict[str, list[pd.DataFrame]] = {}
    for path, in_folder in [found for given in named for found in _files(given, home)]:
        for name, rows in _read_file(path, in_folder, hints, report).items():
            parts.setdefault(name, []).append(rows)
    report.warnings += _unfit_options(report.readings, hints)
    if not parts:
        causes = [*report.skipped, *report.warnings, *report.notes]
        raise InputError("\n  ".join([f"nothing to import in {', '.join(map(str, named))}", *causes]))
    tables = report.tables = {name: merged(name, rows) for name, rows in parts.items()}
    if "flow_based" in tables and (partial := partial_days(tables["flow_based"])):
        report.notes.append(f"the flow-based domain covers only part of {', '.join(partial)}; forecasts need it whole")
    if "prices" in tables and market_time.now() < market_time.cut_off(
        last := delivery_day(tables["prices"]["time"].max())
    ):
        report.warnings.append(f"the auction for {last} is still to come, yet this gives its prices; {_OWN_VIEW}")
    snapshot = Snapshot(home)
    for name, rows in tables.items():
        if count := _replaced_count(snapshot, name, rows):
            line = f"this import replaces {count:,} held {'value' if count == 1 else 'values'} of {name} with others"
            line += f"; {_OWN_VIEW}" * (name == "prices")
            (report.warnings if name in ("prices", "early_prices") else report.notes).append(line)
    if not dry_run:
        report.batch = add_batch(home, tables, "import " + ", ".join(path.resolve().name for path in named)).number
    return report


def _files(path: Path, home: Home) -> Iterator[tuple[Path, bool]]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        if not path.name.lower().startswith("readme"):
            yield path, False
        return
    for found in sorted(path.rglob("*")):
        stored = any(found.resolve().is_relative_to(home.root / folder) for folder in _STORED_FOLDERS)
        if not found.is_dir() and not stored and not is_ignored_file(found.relative_to(path).as_posix()):
            yield found, True


def _read_file(path: Path, in_folder: bool, hints: Hints, report: ImportReport) -> Tables:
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
    report.readings += [(str(path), reading) for reading in readings]
    for note in dict.fromkeys(note for reading in readings for note in reading.notes):
        (report.warnings if isinstance(note, Caution) else report.notes).append(f"{path}: {note}")
    if not tables and len(report.skipped) == skipped_before:
        report.skipped.append(f"{path}: it holds no values")
    return tables


def _unfit_options(readings: list[tuple[str, Reading]], hints: Hints) -> list[str]:
    """Warnings for the files that say otherwise than an option. An option that fits no file is refused."""
    fitted, unfit = set(), []
    for place, reading in readings:
        for flag, given, found in _options(reading, hints):
            if given in found:
                fitted.add(flag)
            elif given and found:
                held = ", ".join(sorted(found)[:8])
                unfit.append((flag, f"{place}: {flag} {given} does not fit this file, which holds {held}"))
    if refusal := next((message for flag, message in unfit if flag not in fitted), None):
        raise InputError(refusal)
    return list(dict.fromkeys(f"{message} and was read so" for _, message in unfit))


def _options(reading: Reading, hints: Hints) -> Iterator[tuple[str, str | None, set[str]]]:
    """Each option, its value, and what the file holds in that respect."""
    tables = reading.tables

    def labels(given: str | None, *columns: str) -> set[str]:
        found = (rows[column] for rows in tables.values() for column in columns if given and column in rows)
        return {label for cells in found for label in cells.dropna().unique()}

    units = reading.units or {_STORED_UNITS.get(name, "mw") for name in tables if name != "fuel_prices"}
    fuels = tables.get("fuel_prices", tables.get("fuel_forwards", pd.DataFrame())).dropna(axis="columns", how="all")
    yield "--as", hints.dataset, set(tables)
    yield "--zone", hints.zone, labels(hints.zone, "zone", "from_zone", "from_zone" if hints.to_zone else "to_zone")
    yield "--to-zone", hints.to_zone, labels(hints.to_zone, "to_zone")
    yield "--technology", hints.technology, labels(hints.technology, "technology")
    yield "--auction", hints.auction, labels(hints.auction, "auction")
    yield "--forecaster", hints.forecaster, labels(hints.forecaster, "forecaster")
    yield "--unit", hints.unit and shown(hints.unit), set(map(shown, units if tables else ()))
    yield "--fuel", hints.fuel, set(fuels) & set(FUEL_PRICE_COLUMNS) or set(tables)


def _replaced_count(snapshot: Snapshot, name: str, rows: pd.DataFrame) -> int:
    """How many held values give way to different ones. In a table without one value a row, rows are counted."""
    dataset, key = DATASETS[name], list(DATASETS[name].key)
    if not snapshot.having(name) or name in OUTSIDE_PRICES:
        return 0
    if "time" in rows:
        held = snapshot.rows(name, rows["time"].min() - LONGEST_PERIOD, rows["time"].max() + LONGEST_PERIOD)
    else:
        held = snapshot.table(name)
    held, rows = (dataset.conform(part).drop(columns="published_at", errors="ignore") for part in (held, rows))
    if name == "fuel_prices":
        held, rows, key = held.melt("date").dropna(), rows.melt("date").dropna(), ["date", "variable"]
    held = held.merge(rows.drop_duplicates(), "left_anti")
    if not dataset.value:
        return len(held.merge(rows[key].drop_duplicates()))
    pairs = on_quarters(held.assign(row=range(len(held)))).merge(on_quarters(rows), on=key)
    return int(pairs["row"][(pairs[f"{dataset.value}_x"] - pairs[f"{dataset.value}_y"]).abs() > 1e-6].nunique())
