"""Stored results: folders that are written once, appear whole and never change, so writers need no lock.

runs/DAY/solution-N-TAG  a priced case: record.json, case.json.gz, settings.json, start.bin and one Parquet file a table
runs/DAY/run-N-TAG       an issued forecast: record.json and its tables; `history` names what it learnt from

A variant has a folder `runs` of its own, in variants/NAME.
A solution is costly and depends on inputs alone. A run is cheap, rests on one solution and is what readers see.
"""

import gzip
import json
import os
import re
import secrets
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import chain, repeat
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.common.errors import InputError
from pipeline.common.fallbacks import Fallback, Quality, graded
from pipeline.store.durable import move_into_place, staging_folder
from pipeline.store.home import Home
from pipeline.store.results.choice import Candidate, chosen
from pipeline.store.results.records import Kind, Record, RunRecord, SolutionRecord

_SOLUTION, _RUN = "solution-", "run-"
_NAME = re.compile(f"({_SOLUTION}|{_RUN})[0-9]+-[0-9a-f]+")
# Enough for the years that a forecast learns from.
_RECORDS_KEPT = 32_768
_UNWEIGHED_DOUBT = 1e-6
_AnyRecord = TypeVar("_AnyRecord", bound=Record)
_Item = TypeVar("_Item")
_Result = TypeVar("_Result", "Solution", "Run")


@dataclass(frozen=True)
class _Stored:
    folder: Path

    def arrow(self, table: str) -> pa.Table:
        path = self.folder / f"{table}.parquet"
        with _reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(use_threads=False)

    def has(self, table: str) -> bool:
        return (self.folder / f"{table}.parquet").exists()

    def table(self, table: str) -> pd.DataFrame:
        return self.arrow(table).to_pandas(use_threads=False)


class Solution(_Stored):
    """Its tables are those of `pipeline.day.result_tables.result_tables`, `features`, `drivers` and the assumptions."""

    @cached_property
    def record(self) -> SolutionRecord:
        return _read_record(self.folder, SolutionRecord)

    @property
    def day_before(self) -> "Solution | None":
        record = self.record
        folder = self.folder.parents[1] / str(record.delivery_day - timedelta(1))
        return Solution(folder / record.day_before) if record.day_before else None

    def case_document(self) -> dict[str, Any]:
        with _reading(path := self.folder / "case.json.gz"):
            return json.loads(gzip.decompress(path.read_bytes()))

    def warm_start(self) -> bytes:
        """Empty for solutions before model 4."""
        path = self.folder / "start.bin"
        return path.read_bytes() if path.exists() else b""

    def market_settings(self) -> dict[str, Any]:
        with _reading(path := self.folder / "settings.json"):
            return json.loads(path.read_bytes())


class Run(_Stored):
    @property
    def run_id(self) -> str:
        return f"{self.folder.parent.name}-{self.folder.name.removeprefix(_RUN)}"

    @cached_property
    def record(self) -> RunRecord:
        return _read_record(self.folder, RunRecord)

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.folder.with_name(self.record.solution))

    @property
    def fallbacks(self) -> tuple[Fallback, ...]:
        """Those of both stages."""
        return self.solution.record.fallbacks + self.record.fallbacks

    @cached_property
    def quality(self) -> Quality:
        fallbacks = self.fallbacks
        if self.record.as_of is None:
            # Format 1 did not weigh its fallbacks.
            fallbacks = tuple(replace(fallback, doubt=_UNWEIGHED_DOUBT) for fallback in fallbacks)
        return graded(fallbacks, self.solution.record.converged)

    @cached_property
    def zones(self) -> dict[str, str]:
        """How each zone is modelled. Before model 3, all were by their plant."""
        return self.record.zones or dict.fromkeys(self.arrow("final")["zone"].unique().to_pylist(), "plant")

    def as_candidate(self, item: _Item, outdated: bool) -> Candidate[_Item]:
        record, sound = self.record, self.quality is not Quality.POOR
        return Candidate(item, record.delivery_day, record.moment, record.kind is Kind.LIVE, sound, outdated)

    @property
    def has_drivers(self) -> bool:
        """Format 1 has none."""
        return self.record.as_of is not None

    def history(self) -> dict[date, Solution]:
        """The solutions whose features the final forecast could read, its own included."""
        rows = self.arrow("history").to_pydict()
        runs = self.folder.parents[1]
        return {
            day: Solution((runs.parents[2] / runs.name if of_base else runs) / str(day) / name)
            for day, name, of_base in zip(
                rows["day"], rows["solution"], rows.get("of_base", repeat(False)), strict=False
            )
        }


def add_solution(
    home: Home,
    record: SolutionRecord,
    tables: Mapping[str, pd.DataFrame],
    case: Mapping[str, Any],
    settings: str,
    start: bytes,
) -> Solution:
    files = {
        "case.json.gz": gzip.compress(json.dumps(case, separators=(",", ":")).encode(), compresslevel=2),
        "settings.json": settings.encode(),
        "start.bin": start,
    }
    return Solution(_add(home, _SOLUTION, _next_number(home, record.delivery_day, _SOLUTION), record, tables, files))


def next_run_number(home: Home, day: date) -> int:
    """Take it just before a run's time of issue. Runs made at once then share it, and their times order them."""
    return _next_number(home, day, _RUN)


def add_run(
    home: Home, number: int, record: RunRecord, tables: Mapping[str, pd.DataFrame], history: Mapping[date, Solution]
) -> Run:
    used = pd.DataFrame({"day": list(history), "solution": [solution.folder.name for solution in history.values()]})
    if home.variant:
        used["of_base"] = [not solution.folder.is_relative_to(home.runs) for solution in history.values()]
    return Run(_add(home, _RUN, number, record, {**tables, "history": used}, {}))


def solutions_of(home: Home, day: date) -> list[Solution]:
    """Oldest first, without the damaged ones."""
    return readable(
        home, [home.cached(_at, _RECORDS_KEPT)(Solution, home, day, it) for it in _names(home, day, _SOLUTION)]
    )


def runs_of(home: Home, day: date) -> list[Run]:
    """Oldest first, without the damaged ones."""
    return readable(home, _listed_runs(home, day))


def readable(home: Home, results: Sequence[_Result]) -> list[_Result]:
    """Of one day's, oldest first."""
    found = []
    for result in results:
        try:
            _ = (result.quality, result.zones) if isinstance(result, Run) else result.record
            found.append(result)
        except InputError as error:
            home.report_damage(f"{error}. It was skipped")
    return sorted(found, key=lambda it: (_number(it.folder.name), isinstance(it, Run) and it.record.issued_at))


def outdated_runs(runs: Sequence[Run]) -> tuple[str, ...]:
    """The names of those that the day's newest replay found to be outdated."""
    return next((run.record.outdated for run in reversed(runs) if run.record.kind is not Kind.LIVE), ())


def current_run(runs: Sequence[Run]) -> Run | None:
    """The run of a day that readers see."""
    outdated = outdated_runs(runs)
    return chosen(run.as_candidate(run, run.folder.name in outdated) for run in runs)


def find_run(home: Home, run_id: str) -> Run:
    """In the base or in any variant."""
    for variant in (None, *home.variants_with_runs()):
        for run in chain.from_iterable(all_runs(home.in_variant(variant)).values()):
            if run.run_id == run_id:
                return run
    raise InputError(f"{home.root} holds no run {run_id!r}; the database's view `runs` lists them")


def stored_days(home: Home) -> list[date]:
    days = []
    for folder in home.runs.glob("2???-??-??"):
        with suppress(ValueError):
            days.append(date.fromisoformat(folder.name))
    return sorted(days)


def all_runs(home: Home) -> dict[date, list[Run]]:
    """In order of day. No record is read, so some may be damaged: see `readable`."""
    return {day: runs for day in stored_days(home) if (runs := _listed_runs(home, day))}


def _listed_runs(home: Home, day: date) -> list[Run]:
    return [home.cached(_at, _RECORDS_KEPT)(Run, home, day, name) for name in _names(home, day, _RUN)]


def _at(kind: type[_Result], home: Home, day: date, name: str) -> _Result:
    return kind(home.runs / str(day) / name)


def _number(name: str) -> int:
    return int(name.split("-")[1])


def _next_number(home: Home, day: date, prefix: str) -> int:
    return 1 + max(map(_number, _names(home, day, prefix)), default=0)


def _names(home: Home, day: date, prefix: str) -> list[str]:
    try:
        names = os.listdir(f"{home.runs}/{day}")  # noqa: PTH208 - called for every day of history, so it must be cheap
    except (FileNotFoundError, NotADirectoryError):
        return []
    names = [name for name in names if name.startswith(prefix)]
    for stray in (name for name in names if not _NAME.fullmatch(name)):
        home.report_damage(f"{home.runs / str(day) / stray} is not a stored result. It was skipped")
    return sorted(filter(_NAME.fullmatch, names), key=lambda name: (_number(name), name))


def _add(
    home: Home, prefix: str, number: int, record: Record, tables: Mapping[str, pd.DataFrame], files: Mapping[str, bytes]
) -> Path:
    home.stamp_format()
    with staging_folder(home.runs) as staged:
        for name, rows in tables.items():
            rows.to_parquet(staged / f"{name}.parquet", compression="zstd", write_page_checksum=True)
        for name, content in {**files, "record.json": record.model_dump_json(indent=1).encode()}.items():
            (staged / name).write_bytes(content)
        # The tag keeps two writers apart that took the same number, and a deleted name from coming back.
        target = home.runs / str(record.delivery_day) / f"{prefix}{number}-{secrets.token_hex(3)}"
        move_into_place(staged, target)
    return target


def _read_record(folder: Path, kind: type[_AnyRecord]) -> _AnyRecord:
    with _reading(path := folder / "record.json"):
        return kind.model_validate_json(path.read_bytes())


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, ValueError, zlib.error, pa.ArrowException) as error:
        raise InputError(
            f"{path}: this stored result is damaged ({str(error).splitlines()[0]}). "
            f"Restore it from a backup, or move {path.parents[1]} out of the home folder and backfill that day"
        ) from error
