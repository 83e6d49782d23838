"""Delivery days, their periods and the cut-off. Instants are UTC; days are Brussels calendar days."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from pipeline.common.errors import InputError

BRUSSELS = ZoneInfo("Europe/Brussels")
FIRST_QUARTER_HOUR_DAY = date(2025, 10, 1)
# On the day before delivery: when the final flow-based domain is due, the usual forecast is made, and bidding closes.
FINAL_DOMAIN_TIME, CUT_OFF_TIME, AUCTION_TIME = time(10, 30), time(11), time(12)
# Peak is these hours of the Brussels clock, 08:00 to 20:00. Peak futures deliver on these days, Monday to Friday.
PEAK_HOURS, PEAK_WEEKDAYS = range(8, 20), range(5)
# A spike is twice the mean price of this many days before, and at least this far above it.
SPIKE_DAYS, SPIKE_LEAST_EUR_MWH = 28, 50
_FIRST_YEAR, _LAST_YEAR = 2000, 2099


def now() -> datetime:
    return datetime.now(UTC)


def delivery_day(instant: datetime) -> date:
    return instant.astimezone(BRUSSELS).date()


def parse_day(text: str | date) -> date:
    """A timestamp with a time zone stands for its day in Brussels."""
    if isinstance(text, datetime):
        text = delivery_day(text) if text.tzinfo else text.date()
    text, offsets = str(text), {"yesterday": -1, "today": 0, "tomorrow": 1}
    if text.lower() in offsets:
        return delivery_day(now()) + timedelta(offsets[text.lower()])
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r} is not a day: write it like 2025-10-26, or use today or tomorrow") from None
    if not _FIRST_YEAR <= day.year <= _LAST_YEAR:
        raise InputError(f"{text} is outside the years {_FIRST_YEAR} to {_LAST_YEAR}")
    return day


def days_between(first: date, last: date) -> list[date]:
    """Both ends are included."""
    if last < first:
        raise InputError(f"the last day, {last}, is before the first, {first}")
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def day_start(day: date) -> datetime:
    return datetime.combine(day, time(0), BRUSSELS).astimezone(UTC)


def day_end(day: date) -> datetime:
    return day_start(day + timedelta(1))


def period_minutes(day: date) -> int:
    return 15 if day >= FIRST_QUARTER_HOUR_DAY else 60


def cut_off(day: date) -> datetime:
    """When the forecast for a delivery day is made."""
    return datetime.combine(day - timedelta(1), CUT_OFF_TIME, BRUSSELS).astimezone(UTC)


def auction_time(day: date) -> datetime:
    """When the auction for a delivery day closes."""
    return datetime.combine(day - timedelta(1), AUCTION_TIME, BRUSSELS).astimezone(UTC)
