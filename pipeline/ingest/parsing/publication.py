"""The optional column that says when each row of a table was published."""

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.stamps import looks_like_time
from pipeline.ingest.parsing.table import Table

_OTHER_NAMES = ("published", "publication_time", "publish_time", "issued_at", "issued", "issue_time")


def publication_column(table: Table) -> str | None:
    columns = {times.without_zone(column): column for column in table.headers}
    # A column `published` might as well say yes or no.
    others = (columns[name] for name in _OTHER_NAMES if name in columns and looks_like_time(table.first(columns[name])))
    return columns.get("published_at") or next(others, None)


def publication(table: Table, assumed_zone: str | None = times.LOCAL) -> dict[str, pd.Series]:
    """`published_at` by name, to assign to rows; nothing if the table has no such column. A cell may be empty."""
    if not (column := publication_column(table)):
        return {}
    if not times.is_datetime(table, column):
        day_only = ~table.blank(column) & ~table.text(column).str.contains(r"\d[:h]\d\d|^\d{5}[.,]\d|^\d{10}")
        if day_only.any():
            # Taken as midnight, a row would be known up to a day before it was out.
            late = times.days(table.only(day_only), column).dt.strftime("%Y-%m-%d 23:59:59")
            table = table.with_column(column, table.cells[column].astype(object).mask(day_only, late))
            table.notes.append(f"dates without a time in {table.headers[column]!r} count from the end of that day")
    return {"published_at": times.instants(table, column, assumed_zone, required=False)}
