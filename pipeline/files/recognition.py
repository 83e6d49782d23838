"""Telling from its content what a file is, and handing it to the right reader."""

from collections.abc import Callable, Iterator, Sequence

from pipeline.files import sheets
from pipeline.files.archives import is_workbook
from pipeline.files.checks import checked
from pipeline.files.encoding import decode
from pipeline.files.fleet import hydro, jrc, kraftwerksliste, powerplantmatching
from pipeline.files.layouts import entsoe_web, fuels, jao, outages, reference, series, smard_web, units
from pipeline.files.layouts.layout import Has, Layout
from pipeline.files.reading import Hints, Reading, UnrecognisedError
from pipeline.files.replies.documents import read_document
from pipeline.files.table import Table

# The most particular first: the last ones claim almost any header that has their few columns.
_MODULES = (
    kraftwerksliste,
    powerplantmatching,
    jrc,
    hydro,
    entsoe_web,
    smard_web,
    jao,
    outages,
    reference,
    units,
    fuels,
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


def find_tables(content: bytes, place: str, name: str, hints: Hints, layouts: Sequence[Layout]) -> list[Table]:
    def is_header(header: list[str]) -> bool:
        return any(layout.claims(header) for layout in layouts)

    if content.startswith(b"PAR1"):
        return [sheets.parquet_table(content, place, name, hints, is_header)]
    if is_workbook(content):
        return sheets.workbook_tables(content, place, name, hints, is_header)
    text, notes = decode(content, place, hints.encoding)
    table = sheets.text_table(text, place, name, hints, is_header)
    table.notes += notes
    return [table]


def _advice(header: list[str]) -> str:
    tests = [(layout.kind, layout.claims) for layout in _LAYOUTS if isinstance(layout.claims, Has)]
    for kind, test in sorted(tests, key=lambda pair: -len(pair[1].columns)):
        if len(lacking := test.lacking(header)) == 1 and len(test.columns) > 2:
            return f"; as a table of {kind} it lacks the column `{lacking[0]}`"
    return "; docs/importing.md lists the columns" if header else ""


def _checked(reading: Reading, locate: Callable[[object], str]) -> Reading:
    tables = {name: checked(name, rows, locate) for name, rows in reading.tables.items() if len(rows)}
    return Reading(reading.kind, tables, list(dict.fromkeys(reading.notes)))
