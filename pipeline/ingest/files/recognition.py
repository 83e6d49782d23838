"""Telling from its content what a file is, and handing it to the right reader."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pipeline.ingest.files.advice import advice
from pipeline.ingest.files.documents import read_document
from pipeline.ingest.files.layouts import fuel_tables, outage_tables, reference, unit_tables
from pipeline.ingest.files.plant_lists import hydro, jrc, kraftwerksliste, powerplantmatching
from pipeline.ingest.files.series import reader as series
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import Hints, Reading, Tables, UnrecognisedError
from pipeline.ingest.parsing.sheets import find_tables
from pipeline.ingest.parsing.table import Table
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

# The most particular first: the last ones claim almost any header that has their few columns.
_MODULES = (
    *(kraftwerksliste, powerplantmatching, jrc, hydro),
    *(file_library, entsoe_web, smard_web, jao, opsd, rte, elia, ember, energy_charts, investing),
    *(outage_tables, reference, unit_tables, eex, fuel_tables),
)


def _layouts(hints: Hints) -> list[Layout]:
    own = [fuel_tables.one_fuel(hints) if hints.fuel else series.layout(hints)]
    if hints.time_column or hints.value_columns or hints.zone_column:
        return own
    return [layout for module in _MODULES for layout in module.LAYOUTS] + own


def read_content(content: bytes, place: str, name: str, hints: Hints, path: str) -> Iterator[Reading]:
    """Checked rows in stored form, one reading for each table in the content. `path` is the file that holds it."""
    if reading := read_document(content, place, name, hints):
        yield _checked(reading, lambda _: place)
        return
    layouts = _layouts(hints)
    try:
        for table in find_tables(content, place, name, hints, layouts):
            layout = next(layout for layout in layouts if layout.claims(list(table.headers)))
            tables = _with_publication(table, layout.read(table)) if len(table.cells) else {}
            yield _checked(Reading(layout.kind, tables, table.notes, table.read_as), table.at)
    except UnrecognisedError as error:
        raise UnrecognisedError(f"{error}{advice(error, path, hints, layouts)}") from None


def _with_publication(table: Table, tables: Tables) -> Tables:
    """Any table may say when its rows were published. A reader heeds that itself only where it tells versions apart."""
    if all("published_at" in rows for rows in tables.values()) or not (published := publication(table)):
        return tables
    return {name: rows.assign(**published) for name, rows in tables.items()}


def _checked(reading: Reading, locate: Callable[[object], str]) -> Reading:
    results = {name: checked(name, rows, locate) for name, rows in reading.tables.items() if len(rows)}
    notes = reading.notes + [note for _, left_out in results.values() for note in left_out]
    return replace(reading, tables={name: rows for name, (rows, _) in results.items() if len(rows)}, notes=notes)
