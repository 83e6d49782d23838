"""The moment from which a forecast sees its delivery day."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Self

from pipeline.common.errors import InputError
from pipeline.common.market_time import AUCTION_TIME, BRUSSELS, CUT_OFF_TIME, FINAL_DOMAIN_TIME, delivery_day

MOST_LEAD_DAYS = 7


@dataclass(frozen=True)
class Moment:
    as_of: datetime
    # False for a replay, which works out afterwards what was known by then.
    live: bool = False

    @classmethod
    def before(cls, day: date, at: time | None = None, lead_days: int | None = None) -> Self:
        """A replay `lead_days` before the day, at that Brussels time."""
        eve = day - timedelta(1 if lead_days is None else lead_days)
        return cls(datetime.combine(eve, CUT_OFF_TIME if at is None else at, BRUSSELS).astimezone(UTC))

    @cached_property
    def day(self) -> date:
        return delivery_day(self.as_of)

    @cached_property
    def clock(self) -> time:
        return self.as_of.astimezone(BRUSSELS).time()

    @property
    def phase(self) -> int:
        """How many of the morning's two great publications lie behind it: the final domain, and the auction."""
        return (self.clock >= FINAL_DOMAIN_TIME) + (self.clock >= AUCTION_TIME)

    def lead_days(self, day: date) -> int:
        return (day - self.day).days


@dataclass(frozen=True)
class Timing:
    """A user's `--at` and `--lead`, which give each delivery day a moment. None stands for the default."""

    at: time | None = None
    lead_days: int | None = None

    @classmethod
    def parse(cls, at: str | time | None, lead_days: int | None) -> Self:
        if lead_days is not None and not 1 <= lead_days <= MOST_LEAD_DAYS:
            raise InputError(f"--lead must be from 1 to {MOST_LEAD_DAYS} days, not {lead_days}")
        return cls(parse_clock(at) if isinstance(at, str) else at, lead_days)

    @property
    def is_default(self) -> bool:
        return self.at is None and self.lead_days is None

    def moment(self, day: date) -> Moment:
        return Moment.before(day, self.at, self.lead_days)

    def __str__(self) -> str:
        return f"--at {CUT_OFF_TIME if self.at is None else self.at:%H:%M} --lead {self.lead_days or 1}"


DEFAULT_TIMING = Timing()


def parse_clock(text: str) -> time:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text.strip())
    if not found:
        raise InputError(f"{text!r} is not a time of day: write it like 11:30, in Brussels time")
    return time(int(found[1]), int(found[2]))
