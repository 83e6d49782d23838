"""One thing to fetch: a dataset for one subject over a range of days."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from pipeline.common import market_time

# The least history that calibration works well with.
LEAST_HISTORY_DAYS = 14
YEARLY = ("installed_capacity", "units")
_RESTS = dict.fromkeys(YEARLY, timedelta(days=7)) | {"outages": timedelta(minutes=10)}


@dataclass(frozen=True)
class Need:
    dataset: str
    # A zone, the two ends of a border, a column of fuel prices, or nothing for the whole Core region.
    subject: tuple[str, ...]
    first: date
    last: date
    # From this day on, what is held may have been revised since.
    stale_from: date | None = None
    # Asked for again at once while it is lacking, and worth a warning if it stays so.
    urgent: bool = False

    @property
    def days(self) -> list[date]:
        return market_time.days_between(self.first, self.last)

    @property
    def recent(self) -> "Need":
        """Without the older history, in which a hole hardly matters. Days that were asked for outright all count."""
        recent = max(self.first, self.last - timedelta(LEAST_HISTORY_DAYS))
        return self if self.stale_from == self.first else replace(self, first=recent)

    @property
    def label(self) -> str:
        return ">".join(self.subject) or "Core"

    @property
    def rest(self) -> timedelta:
        """How long an answer stays fresh."""
        return _RESTS.get(self.dataset, timedelta(hours=1))
