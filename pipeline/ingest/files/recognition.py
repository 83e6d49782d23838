"""Telling from its content what a file is, and handing it to the right reader."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from pipeline.ingest.files.advice import advice
from pipeline.ingest.files.documents import read_document
from pipeline.ingest.files.layouts import fuel_tables, outside_prices, plant_lists, reference, unit_tables
from pipeline.ingest.files.series import reader as series
from pipeline.ingest.parsing import Hints, Layout, Table, Tables, UnusedError
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import OtherLayoutError, Reading, UnrecognisedError
from pipeline.ingest.parsing.sheets import find_tables
from pipeline.ingest.rows.soundness import checked
from pipeline.ingest.sources.eex import downloads as eex
from pipeline.ingest.sources.elia import downloads as elia
from pipeline.ingest.sources.ember import downloads as ember
from pipeline.ingest.sources.energy_charts import downloads as energy_charts
from pipeline.ingest.sources.entsoe import downloads as entsoe_web
from pipeline.ingest.sources.entsoe import file_library
from pipeline.ingest.sources.investing import downloads as investing
from pipeline.ingest.sources.jao import downloads as jao
from pipeline.ingest.sources.opsd import downloads as opsd
from pipeline.ingest.sources.rte import downloads as rte
from pipeline.ingest.sources.smard import downloads as smard_web
from pipeline.ingest.vocabulary.spelling import words_of
from pipeline.store.inputs.datasets import OUTSIDE_PRICES

# The most particular first: the last ones claim almost any header that has their few columns.
_PUBLISHERS = (file_library, entsoe_web, smard_web, jao, opsd, rte, elia, ember, energy_charts, investing)
_KNOWN = [layout for module in (plant_lists, *_PUBLISHERS) for layout in module.LAYOUTS]
_KNOWN += [*unit_tables.OUTAGES, *reference.LAYOUTS, *unit_tables.UNITS, *eex.LAYOUTS, *fuel_tables.LAYOUTS]
_LONGER_HORIZONS = {"week", "month", "year"}


def _layouts(hints: Hints) -> list[Layout]:
    own = [fuel_tables.one_fuel(hints) if hints.fuel else series.layout(hints)]
    forwards = fuel_tables.forwards(hints)
    outside = outside_prices.layouts(hints)
    if hints.dataset in OUTSIDE_PRICES:
        return [forwards] if hints.dataset == "fuel_forwards" else outside
    if hints.time_column or hints.value_columns or hints.zone_column:
        return own if hints.fuel else outside + own
    return [forwards, *outside, *_KNOWN, *own]


def read_content(content: bytes, place: str, name: str, hints: Hints, path: str) -> Iterator[Reading]:
    """Checked rows in stored form, one reading for each table in the content. `path` is the file that holds it."""
    try:
        yield from _readings(content, place, name, hints)
    except UnrecognisedError as error:
        rest = advice(error, path, hints, _layouts(hints), lambda tried: list(_readings(content, place, name, tried)))
        raise UnrecognisedError(f"{error}{rest}") from None


def _readings(content: bytes, place: str, name: str, hints: Hints) -> Iterator[Reading]:
    if reading := read_document(content, place, name, hints):
        yield _checked(reading, name, lambda _: place)
        return
    layouts = _layouts(hints)
    for table in find_tables(content, place, name, hints, layouts):
        for layout in (layout for layout in layouts if layout.claims(list(table.headers))):
            with suppress(OtherLayoutError):
                tables = _with_publication(table, layout.read(table)) if len(table.cells) else {}
                yield _checked(Reading(layout.kind, tables, table.notes, table.read_as, table.units), name, table.at)
                break
        else:
            table.refuse("name its columns with --time-column and --value-column")


def _with_publication(table: Table, tables: Tables) -> Tables:
    """Add the table's publication times to the rows, if its reader has not."""
    if all("published_at" in rows for rows in tables.values()) or not (published := publication(table)):
        return tables
    return {name: rows.assign(**published) for name, rows in tables.items()}


def _checked(reading: Reading, file_name: str, locate: Callable[[object], str]) -> Reading:
    words = set(words_of(file_name))
    if "transfer_capacity" in reading.tables and "ahead" in words and "day" not in words and words & _LONGER_HORIZONS:
        raise UnusedError("its name says that these capacities are not the day-ahead ones")
    results = {name: checked(name, rows, locate) for name, rows in reading.tables.items() if len(rows)}
    notes = reading.notes + [note for _, left_out in results.values() for note in left_out]
    return replace(reading, tables={name: rows for name, (rows, _) in results.items() if len(rows)}, notes=notes)
