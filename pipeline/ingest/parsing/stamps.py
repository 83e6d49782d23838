"""One written date or time, taken apart. Which zone it is in is left to `times`."""

import re
from datetime import date, datetime, timedelta
from typing import NamedTuple

from pipeline.ingest.vocabulary.spelling import key

_MONTH_NAMES = (
    "jan january januar janvier januari janv, feb february februar fevrier februari fevr, "
    "mar march marz mrz mars maart mrt, apr april avril avr, may mai mei, jun june juni juin, "
    "jul july juli juillet juil, aug august aout augustus, sep sept september septembre, "
    "oct october okt oktober octobre, nov november novembre, dec december dez dezember decembre"
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split(","), 1) for name in names.split()}
_CLOCK = re.compile(
    r"(?:[T ,_]+| at )(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[AP]M)?"
    r" ?\(?(?P<label>Z|UTC|GMT|CES?T|MES?Z)?(?P<offset>[-+]\d\d(?::?\d\d)?)?\)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_OPENS_WITH_TIME = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(\d{4}|\d\d)(?!\d)|\d\d?:\d\d")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_SINCE_1970 = re.compile(r"1\d{9}(000)?")
_SUMMER = {"CEST": True, "MESZ": True, "CET": False, "MEZ": False}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


class Stamp(NamedTuple):
    clock: datetime
    offset: timedelta | None = None
    # Set by a CET or CEST label. People write CET all year, so it only settles the repeated hour.
    summer: bool | None = None


def looks_like_time(text: str) -> bool:
    """Whether the text starts with a date or a time of day. A bare number never does."""
    return bool(_OPENS_WITH_TIME.match(text) or (re.search("[a-z]{3}", text) and parse_stamp(text, "day-first")))


def is_timestamp(text: str) -> bool:
    """Also true of the seconds or milliseconds since 1970."""
    return looks_like_time(text) or bool(_SINCE_1970.fullmatch(text))


def possible_orders(text: str) -> set[str] | None:
    """For a date like 03/04/2025, the orders in which it can be read; None for any other form."""
    found = _YEAR_LAST.match(_WEEKDAY.sub("", text))
    if not found or found[2] == "." or found[1] == found[3]:
        return None
    return {order for order, month in (("day-first", found[3]), ("month-first", found[1])) if int(month) <= 12}


def parse_stamp(cell: object, order: str) -> Stamp | None:
    try:
        if isinstance(cell, datetime):
            return Stamp(cell.replace(tzinfo=None), cell.utcoffset())
        if isinstance(cell, date):
            return Stamp(datetime(cell.year, cell.month, cell.day))
        return _from_text(" ".join(str(cell).strip("\0").split()), order)
    except (ValueError, KeyError, OverflowError):
        return None


def _from_text(text: str, order: str) -> Stamp:
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return Stamp(_SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 1440) * 60))
    if _SINCE_1970.fullmatch(text):
        return Stamp(datetime(1970, 1, 1) + timedelta(seconds=int(text[:10])), timedelta(0))
    text = _WEEKDAY.sub("", text)
    clock = _CLOCK.search(text)
    if not clock:
        return Stamp(_midnight(text, order))
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"].upper() == "PM")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(text)
    moment = _midnight(text[: clock.start()], order) + timedelta(hours=hour, minutes=minute, seconds=second)
    label = (clock["label"] or "").upper()
    if offset := (clock["offset"] or "").replace(":", ""):
        return Stamp(moment, timedelta(hours=int(offset[:3]), minutes=int(offset[0] + (offset[3:] or "0"))))
    return Stamp(moment, timedelta(0) if label in ("Z", "UTC", "GMT") else None, _SUMMER.get(label))


def _midnight(text: str, order: str) -> datetime:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return datetime(year, month, day)
    if found := _YEAR_LAST.fullmatch(text):
        day, month = int(found[1]), int(found[3])
        if order == "month-first" and found[2] != ".":
            day, month = month, day
        return datetime(_full_year(found[4]), month, day)
    first, second, last = re.sub(r"(\d)(st|nd|rd|th)", r"\1", key(text)).split("_")
    name, number = (first, second) if first in _MONTHS else (second, first)
    return datetime(_full_year(last), _MONTHS[name], int(number))


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) != 2 else int(digits) + (2000 if int(digits) < 69 else 1900)
