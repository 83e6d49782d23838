"""Telling from its content what a file is, and handing it to the right reader."""

from collections.abc import Callable, Iterator

from pipeline.ingest.files.documents import read_document
from pipeline.ingest.files.layouts import fuel_tables, outage_tables, reference, series, unit_tables
from pipeline.ingest.files.plant_lists import hydro, jrc, kraftwerksliste, powerplantmatching
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.reading import Hints, Reading, UnrecognisedError
from pipeline.ingest.parsing.sheets import find_tables
from pipeline.ingest.rows.soundness import checked
from pipeline.ingest.sources.eex import downloads as eex
from pipeline.ingest.sources.entsoe import downloads as entsoe_web
from pipeline.ingest.sources.jao import downloads as jao
from pipeline.ingest.sources.smard import downloads as smard_web

# The most particular first: the last ones claim almost any header that has their few columns.
_MODULES = (
    kraftwerksliste,
    powerplantmatching,
    jrc,
    hydro,
    entsoe_web,
    smard_web,
    jao,
    outage_tables,
    reference,
    unit_tables,
    eex,
    fuel_tables,
    series,
)
_LAYOUTS: list[Layout] = [layout for module in _MODULES for layout in module.LAYOUTS]


def read_content(content: bytes, place: str, name: str, hints: Hints) -> Iterator[Reading]:
    """Checked rows in stored form, one reading for each table in the content."""
    if reading := read_document(content, place, name, hints):
        yield _checked(reading, lambda _: place)
        return
    try:
        found = find_tables(content, place, name, hints, _LAYOUTS)
    except UnrecognisedError as error:
        raise UnrecognisedError(f"{error}{_advice(error.header)}") from None
    for table in found:
        layout = next(layout for layout in _LAYOUTS if layout.claims(list(table.headers)))
        tables = layout.read(table) if len(table.cells) else {}
        yield _checked(Reading(layout.kind, tables, table.notes), table.at)


def _advice(header: list[str]) -> str:
    tests = [(layout.kind, layout.claims) for layout in _LAYOUTS if isinstance(layout.claims, Has)]
    for kind, test in sorted(tests, key=lambda pair: -len(pair[1].columns)):
        if len(lacking := test.lacking(header)) == 1 and len(test.columns) > 2:
            return f"; as a table of {kind} it lacks the column `{lacking[0]}`"
    return "; docs/importing.md lists the columns" if header else ""


def _checked(reading: Reading, locate: Callable[[object], str]) -> Reading:
    results = {name: checked(name, rows, locate) for name, rows in reading.tables.items() if len(rows)}
    notes = reading.notes + [note for _, left_out in results.values() for note in left_out]
    tables = {name: rows for name, (rows, _) in results.items() if len(rows)}
    return Reading(reading.kind, tables, list(dict.fromkeys(notes)))
