"""Reading a scenario's changes, each written TARGET=AMOUNT or TARGET=AMOUNT@HOURS, from options, a file or a form."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from models.case import Floats
from pipeline.common.errors import InputError
from pipeline.common.market_time import PEAK_HOURS
from pipeline.ingest.parsing.encoding import decode

_AMOUNT = re.compile(r"([+-]?)\s*(\d+(?:\.\d+)?|\.\d+)\s*(%|mw|gw|eur(?:/\w+)?|)")
_HOURS = re.compile(r"(\d\d?)(?::00)?(?:\s*-\s*(\d\d?)(?::00)?)?")
# A unit's name may hold a comma, so only one that follows an amount and comes before another change separates.
_SEPARATOR = re.compile(r"(=\s*(?:out|[+\u2212\u2013\u2014-]?\s*[\d.][^=,;]*))[,;]\s*(?=[^\W\d].*=)", re.IGNORECASE)
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u20ac": "eur"})
_LARGEST_FILE_BYTES = 100_000
_MOST_PERCENT, _MOST_MW, _MOST_EUR = 1000, 100_000, 5000
ALL_HOURS = tuple(range(24))


@dataclass(frozen=True)
class Change:
    """Exactly one of `factor`, `added_mw`, `added_eur` and `level_eur` is set."""

    target: str
    factor: float | None
    added_mw: float | None
    text: str
    place: str
    added_eur: float | None = None
    level_eur: float | None = None
    unit: str = ""  # as it was written, in small letters
    hours: tuple[int, ...] = ALL_HOURS  # of the Brussels clock
    when: str = ""  # for an outlook: a month or a span of days

    @property
    def is_price(self) -> bool:
        return self.factor is None and self.added_mw is None

    def terms(self, clock_hours: np.ndarray) -> tuple[Floats, Floats]:
        """For each of these hours, what to multiply a value by and what to add then."""
        inside = np.isin(clock_hours, self.hours)
        factor = self.factor if self.factor is not None else float(self.level_eur is None)
        added = self.added_mw or self.added_eur or self.level_eur or 0.0
        return np.where(inside, factor, 1.0), np.where(inside, added, 0.0)

    def applied(self, values: Floats, clock_hours: np.ndarray) -> Floats:
        """An amount that is taken away never takes them below zero."""
        factor, added = self.terms(clock_hours)
        return np.where(added < 0, (values * factor + added).clip(min=0), values * factor + added)

    def refused(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {self.text!r}: {cause}")


def parse_changes(text: str, place: str = "--change") -> list[Change]:
    """One change, or several with commas or semicolons between."""
    return [parse_change(part, place) for part in _SEPARATOR.sub("\\1\n", text).split("\n")]


def parse_change(text: str, place: str = "--change") -> Change:
    text = text.strip()
    target, _, written = (part.strip() for part in text.rpartition("="))
    written, _, when = written.translate(_SPELLINGS).casefold().partition(" in ")
    amount, limited, hours = (part.strip() for part in written.partition("@"))
    change = Change(target, None, None, text, place, when=when.strip())
    if not target:
        raise change.refused("write a change as TARGET=AMOUNT, like gas=+20%")
    if limited:
        change = replace(change, hours=_hours(change, hours))
    if amount == "out":
        return replace(change, factor=0.0, unit=amount)
    if not (found := _AMOUNT.fullmatch(amount)) or (not found[1] and found[3] in ("%", "mw", "gw")):
        raise change.refused("the amount needs a sign, a decimal point if any, and a unit, like +20%, -1.5GW or +2EUR")
    size, change = float(found[1] + found[2]), replace(change, unit=found[3])
    if change.unit == "%":
        if not -100 <= size <= _MOST_PERCENT:
            raise change.refused(f"a percentage must be from -100 to +{_MOST_PERCENT}")
        return replace(change, factor=1 + size / 100)
    if change.unit not in ("mw", "gw"):
        if abs(size) > _MOST_EUR:
            raise change.refused(f"a price may be at most {_MOST_EUR} EUR")
        return replace(change, added_eur=size) if found[1] else replace(change, level_eur=size)
    if change.unit == "mw" and re.fullmatch(r"\d{1,3}\.\d{3}", found[2]):
        raise change.refused(f"{found[2]} MW could be thousands or a fraction; write it without the point, or in GW")
    added_mw = size * (1000 if change.unit == "gw" else 1)
    if abs(added_mw) > _MOST_MW:
        raise change.refused(f"a change may be at most {_MOST_MW // 1000} GW")
    return replace(change, added_mw=added_mw)


def _hours(change: Change, text: str) -> tuple[int, ...]:
    if text in ("peak", "off_peak"):
        return tuple(hour for hour in ALL_HOURS if (hour in PEAK_HOURS) == (text == "peak"))
    found = _HOURS.fullmatch(text)
    start, end = (int(found[1]), int(found[2] or int(found[1]) + 1)) if found else (0, 0)
    if start == end or start > 23 or end > 24:
        raise change.refused("write whole hours after the @, like @17-20, @19, @peak or @off_peak")
    return tuple(hour % 24 for hour in range(start, end if end > start else end + 24))


def read_changes(path: Path) -> list[Change]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(content) > _LARGEST_FILE_BYTES:
        raise InputError(f"{path}: too large for a scenario, which is a text file with one change a line")
    return parse_lines(decode(content, str(path))[0], str(path))


def parse_lines(text: str, place: str) -> list[Change]:
    # Unit names may hold a #, so only whole lines are comments.
    changes = [
        change
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip() and not line.lstrip().startswith("#")
        for change in parse_changes(line, f"{place}, line {number}")
    ]
    if not changes:
        raise InputError(f"{place}: holds no change; write one a line, like gas=+20%")
    return changes
