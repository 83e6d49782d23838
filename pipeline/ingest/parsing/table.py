"""A table whose cells are still as typed, and errors that point into it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NoReturn

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.reading import Caution, Hints
from pipeline.ingest.vocabulary.spelling import NO_VALUE, key, squeezed, words_of
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of

FLAGS = dict.fromkeys(("true", "yes", "y", "1", "10", "ja", "wahr", "oui", "vrai", "x"), True)
FLAGS |= dict.fromkeys(("false", "no", "n", "0", "00", "nein", "falsch", "non", "faux"), False)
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
    # Parts of a table share these with the whole.
    notes: list[str] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)
    units: set[str] = field(default_factory=set)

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
        listed = _listed(list(self.only(unwanted).text(column).dropna().unique()), _MOST_NAMED)
        self.notes.append(f"{unwanted.sum():,} rows left out, {why}: {listed}")
        return self.only(~unwanted)

    def with_column(self, column: str, cells: pd.Series, header: str | None = None) -> "Table":
        headers = self.headers | {column: header or self.headers[column]}
        return replace(self, cells=self.cells.assign(**{column: cells}), headers=headers)

    def without(self, column: str | None) -> "Table":
        headers = {name: header for name, header in self.headers.items() if name != column}
        return replace(self, cells=self.cells[list(headers)], headers=headers)

    def renamed(self, names: dict[str, str]) -> "Table":
        headers = {names.get(column, column): header for column, header in self.headers.items()}
        return replace(self, cells=self.cells.rename(columns=names), headers=headers)

    def rows(self, **columns: object) -> pd.DataFrame:
        return pd.DataFrame(columns, self.cells.index)

    def sample(self, column: str) -> pd.Series:
        """The first distinct cells, as text. Turning a whole column of times into text is slow."""
        return self.cells[column].dropna().drop_duplicates().head(200).astype("str").str.strip()

    def first(self, column: str) -> str:
        """The first cell that is not empty."""
        return next((text for cell in self.cells[column] if pd.notna(cell) and (text := str(cell).strip())), "")

    @property
    def name_words(self) -> set[str]:
        return set(words_of(self.file_name))

    def at(self, row: object) -> str:
        """Where one line became several rows, they are numbered 7.001, 7.002 and so on."""
        return f"{self.place}, {'line' if self.separator else 'row'} {str(row).partition('.')[0]}"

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
        text = self.cells[column].astype("str").str.replace("\u00a0", " ").str.normalize("NFC")
        text = text.str.strip("\0").str.strip()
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
            likely = zone_in_name(self.file_name) or "ZONE"
            self.refuse(f"it names no zone; add a column `zone` or pass --zone {likely}")
        return pd.Series(self.hints.zone, self.cells.index)

    def flags(self, column: str) -> pd.Series:
        flags = self.translated(column, lambda word: FLAGS.get(squeezed(word)), "boolean")
        self.refuse_any(flags.isna() & ~self.blank(column), column, "is not yes or no")
        return flags

    def note_unread(self, read: Iterable[str | None]) -> None:
        known = set(read)
        unread = {column: header for column, header in self.headers.items() if column not in known}
        of_zones = [header for column, header in unread.items() if _names_zone(column) and self.has_numbers(column)]
        if of_zones:
            self.notes.append(Caution(f"columns of known zones were not read: {_listed(of_zones)}"))
        if others := [header for header in unread.values() if header not in of_zones]:
            self.notes.append(f"columns not read: {_listed(others)}")

    def has_numbers(self, column: str) -> bool:
        return bool(self.sample(column).str.fullmatch("[-+€ ]*[0-9][0-9,' ]*([.][0-9,]+)?[ €]*").any())


def _names_zone(column: str) -> bool:
    words = column.split("_")
    return any(zone_of("_".join(part)) for length in (1, 2, 3) for part in (words[:length], words[-length:]))


def _listed(names: list[str], most: int = _MOST_COLUMNS_NAMED) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
