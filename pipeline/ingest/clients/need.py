"""One thing to fetch: a dataset for one subject over a range of days."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from pipeline.common import market_time
from pipeline.common.market_time import BRUSSELS, FINAL_DOMAIN_TIME

# The least history that calibration works well with.
LEAST_HISTORY_DAYS = 14
YEARLY = ("installed_capacity", "units")
_FRESH_FOR = dict.fromkeys(YEARLY, timedelta(days=7)) | {
    "outages": timedelta(minutes=10),
    "reservoir": timedelta(hours=20),
}
# When a day's figures are owed, on the day before.
DUE_TIMES = {"load_forecast": time(10), "flow_based": FINAL_DOMAIN_TIME, "renewable_forecast": time(18)}
# A new year's figures can be weeks late, and should not then wait for another week.
_LACKING_YEAR_FRESH_FOR = timedelta(hours=20)


@dataclass(frozen=True)
class Need:
    dataset: str
    # A zone, the two ends of a border, a column of fuel prices, or nothing for the whole Core region.
    subject: tuple[str, ...]
    first: date
    last: date
    # From this day on, what is held may have been revised since.
    stale_from: date | None = None
    # Asked for again at once while it is due and lacking, and worth a warning if it stays so.
    urgent: bool = False
    # Every day is asked for, held or not.
    outright: bool = False
    # It was answered a short while ago, and is asked for again because a day is still lacking.
    repeated: bool = False
    # It can wait, as when nothing that is due is lacking, so a service that allows few requests is not asked.
    sparing: bool = False
    # Doing without it is no failure.
    optional: bool = False

    @property
    def days(self) -> list[date]:
        return market_time.days_between(self.first, self.last)

    @property
    def recent(self) -> "Need":
        """Without the older history, in which a hole hardly matters. Days that were asked for outright all count."""
        recent = max(self.first, self.last - timedelta(LEAST_HISTORY_DAYS))
        return self if self.outright else replace(self, first=recent)

    @property
    def is_yearly(self) -> bool:
        return self.dataset in YEARLY

    @property
    def label(self) -> str:
        return ">".join(self.subject) or "Core"

    def fresh_for(self, lacking: bool) -> timedelta:
        if lacking and self.is_yearly:
            return _LACKING_YEAR_FRESH_FOR
        return _FRESH_FOR.get(self.dataset, timedelta(hours=1))

    def due_among(self, days: list[date]) -> list[date]:
        """The days that should have been published by now."""
        if self.dataset not in DUE_TIMES:
            return days
        due = DUE_TIMES[self.dataset]
        return [day for day in days if datetime.combine(day - timedelta(1), due, BRUSSELS) <= market_time.now()]
