"""A table whose cells are still as typed, and errors that point into it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NoReturn

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.reading import Hints
from pipeline.ingest.vocabulary.spelling import NO_VALUE, key, squeezed, words_of
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of

FLAGS = dict.fromkeys(("true", "yes", "y", "1", "10", "ja", "wahr", "oui", "vrai", "x"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "00", "nein", "falsch", "non", "faux"), False
)
_MOST_NAMED, _MOST_COLUMNS_NAMED = 6, 30


@dataclass
class Table:
    place: str
    file_name: str
    # Columns are header keys; the index is the line or row number that the user sees.
    cells: pd.DataFrame
    headers: dict[str, str]
    hints: Hints
    separator: str | None = None
    # The rows above the header.
    title: list[str] = field(default_factory=list)
    # The time zone of bare times, where something other than their header states it.
    clock: str | None = None
    # Parts of a table share these two lists with the whole.
    notes: list[str] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)

    def __contains__(self, column: str) -> bool:
        return column in self.headers

    def find(self, *columns: str) -> str | None:
        return next((column for column in columns if column in self), None)

    def only(self, keep: pd.Series) -> "Table":
        return replace(self, cells=self.cells[keep])

    def leaving_out(self, unwanted: pd.Series, column: str, why: str) -> "Table":
        """The other rows, with a note that names what the column held in the unwanted ones."""
        if not unwanted.any():
            return self
        names = self.text(column)[unwanted].dropna().unique()
        listed = ", ".join(names[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
        self.notes.append(f"{unwanted.sum():,} rows left out, {why}: {listed}")
        return self.only(~unwanted)

    def with_column(self, column: str, cells: pd.Series, header: str | None = None) -> "Table":
        headers = self.headers | {column: header or self.headers[column]}
        return replace(self, cells=self.cells.assign(**{column: cells}), headers=headers)

    def first(self, column: str) -> str:
        """The first cell that is not empty."""
        return next((text for cell in self.cells[column] if pd.notna(cell) and (text := str(cell).strip())), "")

    @property
    def name_words(self) -> set[str]:
        return set(words_of(self.file_name))

    def at(self, row: object) -> str:
        return f"{self.place}, {'line' if self.separator else 'row'} {row}"

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}")

    def refuse_row(self, row: object, cause: str) -> NoReturn:
        raise InputError(f"{self.at(row)}: {cause}")

    def refuse_any(self, wrong: pd.Series, column: str, cause: str) -> None:
        if not wrong.any():
            return
        row = wrong.idxmax()
        value = self.cells.at[row, column]
        shown = "an empty cell" if pd.isna(value) or value == "" else repr(str(value))
        others = f" ({wrong.sum() - 1} more like it)" if wrong.sum() > 1 else ""
        raise InputError(f"{self.at(row)}, column {self.headers[column]!r}: {shown} {cause}{others}")

    def text(self, column: str, required: bool = False) -> pd.Series:
        """Trimmed, and missing only where the cell is empty: a unit may well be called NA."""
        text = (
            self.cells[column].astype("str").str.replace("\u00a0", " ").str.strip("\0").str.strip().str.normalize("NFC")
        )
        text = text.mask(text == "")
        if required:
            self.refuse_any(text.isna(), column, "is not allowed here")
        return text

    def blank(self, column: str) -> pd.Series:
        text = self.text(column)
        return text.isna() | text.str.lower().isin(NO_VALUE)

    def keys(self, column: str) -> pd.Series:
        return self.translated(column, key)

    def translated(self, column: str, translate: Callable[[str], object], kind: str = "str") -> pd.Series:
        codes, words = pd.factorize(self.cells[column].astype("str"))
        names = pd.array([translate(word.strip()) if word.strip() else None for word in words], dtype=kind)
        return pd.Series(names.take(codes, allow_fill=True), self.cells.index)

    def choice(self, column: str, translate: Callable[[str], object], what: str, required: bool = True) -> pd.Series:
        values = self.translated(column, translate)
        if (unknown := values.isna()).any():
            self.refuse_any(unknown if required else unknown & ~self.blank(column), column, f"is not {what}")
        return values

    def zones(self, column: str | None, translate: Callable[[str], str | None] = zone_of) -> pd.Series:
        if column:
            return self.choice(column, translate, "a bidding zone (write it like DE_LU, DE-LU or its EIC code)")
        if not self.hints.zone:
            self.refuse(
                f"it names no zone; add a column `zone` or pass --zone {zone_in_name(self.file_name) or 'ZONE'}"
            )
        return pd.Series(self.hints.zone, self.cells.index)

    def flags(self, column: str) -> pd.Series:
        flags = self.translated(column, lambda word: FLAGS.get(squeezed(word)), "boolean")
        self.refuse_any(flags.isna() & ~self.blank(column), column, "is not yes or no")
        return flags

    def note_unread(self, read: Iterable[str | None]) -> None:
        known = set(read)
        if unread := [header for column, header in self.headers.items() if column not in known]:
            more = f" and {len(unread) - _MOST_COLUMNS_NAMED} more" if len(unread) > _MOST_COLUMNS_NAMED else ""
            self.notes.append(f"columns not read: {', '.join(unread[:_MOST_COLUMNS_NAMED])}{more}")
