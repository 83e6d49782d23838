"""The one gate between stored inputs and a forecast. It releases only what was known at the forecast's moment.

A row with a publication time is known from then on. For a row without one, the default rule of its dataset decides.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import pandas as pd

from pipeline.common.digest import table_digest, text_digest
from pipeline.common.market_settings import MOST_CALIBRATION_DAYS
from pipeline.common.market_time import day_end, day_start
from pipeline.common.moment import Moment
from pipeline.common.periods import delivery_days, period_starts
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, read_batches
from pipeline.store.inputs.datasets import DATASETS, FUEL_LAG_DAYS, HISTORY_DAYS, OUTAGE_HISTORY_DAYS, OUTSIDE_PRICES
from pipeline.store.inputs.grid import Grid, joined
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.snapshot import Snapshot, table_of
from pipeline.store.inputs.withdrawals import days_of

_EARLIER_DAYS, _USUAL_DAYS = 7, 3
# No part of a forecast reads these, so a change in them makes no run stale.
_UNREAD = ("scheduled_exchange", "physical_flow", *OUTSIDE_PRICES)
_FORECASTS = ("load_forecast", "renewable_forecast")
# Only these are read further back than a calibration may look.
_LONG = ("prices", "early_prices", "reservoir", *_FORECASTS)
# An outage must be filed within an hour. After a day, a later publication time can only be that of a later copy.
_SURELY_FILED = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class UnitLists:
    rows: pd.DataFrame
    digest: int
    changes: pd.DataFrame  # the user's, to single units


class Known:
    """What the forecast for one delivery day may know. Without a moment, it is a replay of 11:00 the day before."""

    def __init__(self, snapshot: Snapshot, day: date, moment: Moment | None = None) -> None:
        self.snapshot = snapshot
        self._coming: dict[str, Grid] = {}
        self.day = day
        self.moment = moment or Moment.before(day)
        self.lead_days = self.moment.lead_days(day)
        self.further_days = max(0, self.lead_days - 1)  # beyond tomorrow

    def for_tomorrow(self) -> "Known":
        """What the same moment knows for the next day. All the days of a week ahead learn from that."""
        return self if self.lead_days <= 1 else Known(self.snapshot, self.moment.day + timedelta(1), self.moment)

    def for_week(self) -> "Known":
        """What was known when the last Sunday began. The costly fits stand there, and so serve a whole week."""
        monday = (tomorrow := self.moment.day + timedelta(1)) - timedelta(tomorrow.weekday())
        return Known(self.snapshot, monday, Moment(day_start(monday - timedelta(1)), self.moment.live))

    def series(self, dataset: str, history_days: int, minutes: int = 60) -> pd.DataFrame:
        """One column a series, from `history_days` before the day to its end, NaN wherever it is not yet known."""
        start, end = self._window(dataset, history_days)
        settled_end = self._tomorrow if dataset in _FORECASTS else end
        parts = [self.snapshot.series(dataset, start, max(start, settled_end), minutes, self._vintage(dataset))]
        if dataset in _FORECASTS:
            coming = self._coming_forecasts(dataset)
            parts.append(coming.hours if minutes == 60 else coming.quarters)
        return joined(parts, period_starts(self.day - timedelta(history_days), self.day, minutes))

    def flow_based_domain(self) -> pd.DataFrame:
        rows = self.snapshot.rows("flow_based", *self._window("flow_based", 0), self._vintage("flow_based"))
        return rows.drop(columns="published_at")

    @cached_property
    def last_domain(self) -> pd.DataFrame:
        """Of the latest day in the week before the moment that has all its hours. Empty if there is none."""
        for back in range(_EARLIER_DAYS + 1):
            day = min(self.moment.day + timedelta(1), self.day - timedelta(1)) - timedelta(back)
            if self.snapshot.holding("flow_based", start := day_start(day), end := day_end(day)):
                rows = self.snapshot.rows("flow_based", start, end, self._vintage("flow_based"))
                if rows.groupby("time")["minutes"].max().sum() >= (end - start) / timedelta(minutes=1):
                    return rows.drop(columns="published_at")
        return DATASETS["flow_based"].empty().drop(columns="published_at")

    def held_lately(self, dataset: str) -> bool:
        """Whether several days of the last week have it, so that its absence now is news."""
        rows = self.snapshot.rows(
            dataset, self._tomorrow - timedelta(_EARLIER_DAYS), self._tomorrow, self._vintage(dataset)
        )
        return bool(delivery_days(rows["time"]).nunique() >= _USUAL_DAYS)

    def has_prices_before(self, days: int) -> bool:
        """Whether any are older than so many days before tomorrow."""
        start, _ = self._window("prices", self._reach_days("prices"))
        return bool(self.snapshot.digest("prices", start, self._tomorrow - timedelta(days), self._vintage("prices")))

    def is_due(self, dataset: str) -> bool:
        """Whether the default rule expects the day's own values by now."""
        return self.last_due_day(dataset) >= self.day

    def last_due_day(self, dataset: str) -> date:
        """The last delivery day that is known by the default rule."""
        kind = DATASETS[dataset]
        return self.moment.day + timedelta((kind.known_through or 0) + (self.moment.clock >= kind.known_from))

    def fuel_prices(self) -> pd.DataFrame:
        """A closing price is known from the next day."""
        undated_until = datetime.combine(self.moment.day + timedelta(2 - FUEL_LAG_DAYS), datetime.min.time())
        rows = self._table("fuel_prices", undated_until)
        return rows[rows["date"] <= pd.Timestamp(self.day)].set_index("date")

    def outside_prices(self, dataset: str) -> pd.DataFrame:
        """Of futures, fuel forwards or outside forecasts: the last publication of each contract or period by now."""
        return self.snapshot.table(dataset, Vintage(self.moment.as_of, replay=True))

    def installed_capacity(self) -> pd.DataFrame:
        rows = self._table("installed_capacity")
        return rows[rows["year"] <= self.day.year]

    def reference_ntc(self) -> pd.DataFrame:
        return self._table("reference_ntc")

    def unit_performance(self) -> pd.DataFrame:
        return self._table("unit_performance")

    def outages(self) -> pd.DataFrame:
        """The known revision of each filing that touches the day or the weeks before it."""
        return self._outages

    def undated(self, dataset: str) -> pd.Index:
        """The series of a forecast that have a value without a publication time on the delivery day."""
        grid = self._coming_forecasts(dataset)
        return grid.quarters.columns[(grid.quarters.notna() & ~grid.dated).loc[day_start(self.day) :].any()]

    def rows(self, dataset: str, start: datetime, end: datetime) -> pd.DataFrame:
        """What is released of any dataset, in stored form. Only those with periods heed the window."""
        if dataset in OUTSIDE_PRICES:
            return self.outside_prices(dataset)
        if DATASETS[dataset].known_through is not None:
            return self.snapshot.rows(dataset, start, min(end, self._window(dataset, 0)[1]), self._vintage(dataset))
        if dataset == "fuel_prices":
            return self.fuel_prices().reset_index()
        if dataset in ("units", "unit_changes"):
            return self.unit_lists.rows if dataset == "units" else self.unit_lists.changes
        return self.outages() if dataset == "outages" else self._table(dataset)

    def imported_for_the_day(self, dataset: str) -> pd.DataFrame | None:
        """The labels, `published_at` and `batch` of imported rows, known or not. None if all are surely known."""
        kind = DATASETS[dataset]
        rows = self.snapshot.published_after(dataset, self.moment.as_of, day_start(self.day), day_end(self.day))
        if rows is None:
            return None
        if kind.day_columns:
            day = self.moment.day - timedelta(FUEL_LAG_DAYS - 1) if dataset == "fuel_prices" else self.day
            first, last = days_of(dataset, rows)
            rows = rows[(first <= pd.Timestamp(day)) & ((last >= pd.Timestamp(day)) | (dataset == "unit_changes"))]
        elif "year" in rows:
            rows = rows[rows["year"].fillna(0) <= self.day.year]
        return rows[[*kind.labels, "published_at", "batch"]]

    def sources(self) -> dict[str, list[str]]:
        """For each dataset, the imports and downloads that cover its last known days."""
        found = {}
        for name, dataset in DATASETS.items():
            if dataset.known_through is None:
                batches = self.snapshot.having(name)[-3:]
            else:
                last_day = min(self.last_due_day(name), self.day)
                batches = self.snapshot.holding(name, day_start(last_day), self._window(name, 0)[1])
            if batches and name not in _UNREAD:
                found[name] = list(dict.fromkeys(batch.source for batch in batches))
        return found

    def fingerprint(self, mended_zones: list[str]) -> str:
        """Equal for two gates exactly when they release the same data to the first stage.

        That reads the actual load of the zones whose forecasts it mends, and of no other.
        """
        apart = (*_UNREAD, "early_prices", "load_actual")
        series = [name for name, it in DATASETS.items() if it.value and name not in apart]
        tables = (
            self.series("load_actual", self._reach_days("load_actual"))
            .filter(mended_zones)
            .dropna(how="all")
            .reset_index(),
            self.flow_based_domain(),
            self.last_domain,
            self.fuel_prices().reset_index(),
            self.installed_capacity(),
            self.reference_ntc(),
            self.unit_performance(),
            self.outages().drop(columns="published_at"),
        )
        start, _ = self._window("early_prices", self._reach_days("early_prices"))
        closed = self.snapshot.digest(
            "early_prices",
            start,
            min(day_end(self.last_due_day("prices")), day_start(self.day)),
            self._vintage("early_prices"),
        )
        return text_digest([*map(self._digest, series), *map(table_digest, tables), self.unit_lists.digest, closed])

    @cached_property
    def early_fingerprint(self) -> int:
        """Only the second stage reads the day's own early auctions. Zero unless one is out."""
        return self._digest("early_prices") if self.series("early_prices", 0).shape[1] else 0

    @cached_property
    def unit_lists(self) -> UnitLists:
        """They are long, so a backfill works them out once unless they are dated."""
        home, batches = self.snapshot.home, self.snapshot.having("units")
        dated = home.cached(_has_dated_units, 4)(home, batches)
        vintage = Vintage(self.moment.as_of, None, replay=not self.moment.live) if dated else Vintage()
        lists = home.cached(_lists_of_year, 4)(home, batches, vintage, self.day.year)
        if not self.snapshot.having("unit_changes"):
            return lists
        changes = self._table("unit_changes")
        changes = changes[changes["first_day"] <= pd.Timestamp(self.day)]
        return UnitLists(lists.rows, (lists.digest + table_digest(changes)) % 2**64, changes) if len(changes) else lists

    @cached_property
    def _outages(self) -> pd.DataFrame:
        start, end = day_start(self.day - timedelta(OUTAGE_HISTORY_DAYS + self.further_days)), day_end(self.day)
        if (rows := self.snapshot.outages(start, end)).empty:
            return rows
        rows = _known_filings(rows, self.moment.as_of)
        return rows[(rows["end"] > start) & (rows["start"] < end)]

    def _reach_days(self, dataset: str) -> int:
        return (HISTORY_DAYS if dataset in _LONG else MOST_CALIBRATION_DAYS) + self.further_days

    @property
    def _tomorrow(self) -> datetime:
        return day_end(self.moment.day)

    def _vintage(self, dataset: str) -> Vintage:
        # Further ahead, an undated forecast stands in for the one that there was. A replay says that it is hindsight.
        last_day = self.day if dataset in _FORECASTS else self.last_due_day(dataset)
        return Vintage(self.moment.as_of, day_end(last_day), replay=not self.moment.live)

    def _table(self, dataset: str, undated_until: datetime | None = None) -> pd.DataFrame:
        vintage = Vintage(self.moment.as_of, undated_until, replay=not self.moment.live)
        return self.snapshot.table(dataset, vintage).drop(columns="published_at")

    def _coming_forecasts(self, dataset: str) -> Grid:
        """From the day after the moment to the delivery day."""
        if dataset not in self._coming:
            grid = self.snapshot.grid(dataset, self._tomorrow, day_end(self.day), self._vintage(dataset))
            self._coming[dataset] = grid if self.moment.live else _without_latecomers(grid)
        return self._coming[dataset]

    def _digest(self, dataset: str) -> int:
        start, end = self._window(dataset, self._reach_days(dataset))
        if dataset not in _FORECASTS:
            return self.snapshot.digest(dataset, start, end, self._vintage(dataset))
        settled = self.snapshot.digest(dataset, start, self._tomorrow, self._vintage(dataset))
        return (settled + int(self._coming_forecasts(dataset).hashes.sum())) % 2**64

    def _window(self, dataset: str, history_days: int) -> tuple[datetime, datetime]:
        """Whatever their publication time says, a day's own results are never released for it."""
        known_through = DATASETS[dataset].known_through
        if known_through is None or history_days > self._reach_days(dataset):
            raise ValueError(f"the gate cannot release {history_days} days of {dataset}")
        return day_start(self.day - timedelta(history_days)), day_end(self.day - timedelta(known_through < 0))


def _has_dated_units(home: Home, batches: tuple[Batch, ...]) -> bool:
    return bool(batches) and bool(read_batches(home, batches, "units")[0]["published_at"].notna().any())


def _lists_of_year(home: Home, batches: tuple[Batch, ...], vintage: Vintage, year: int) -> UnitLists:
    """Of a yearly series of lists: that year's, else the last before, else the next."""
    rows = table_of(home, "units", batches, vintage).drop(columns="published_at")
    if rows["year"].notna().any():
        # A list without a year ranks below any with one.
        years_early = (year - rows["year"]).astype(float)
        distance = years_early.where(years_early >= 0, 1000 - years_early).fillna(2000)
        rows = rows[distance == distance.groupby([rows["source"], rows["zone"]]).transform("min")]
    return UnitLists(rows, table_digest(rows), DATASETS["unit_changes"].empty())


def _known_filings(rows: pd.DataFrame, as_of: datetime) -> pd.DataFrame:
    """Of all the revisions held, the last known of each filing that is not cancelled.

    Services keep only a filing's last revision. So an outage that was under way counts even if every revision held
    was published later. Its first one held stands in, and how long that says the outage lasts is hindsight.
    """
    filing = pd.Series(pd.factorize(rows["outage_id"])[0], rows.index)

    def by_filing(values: pd.Series, statistic: str) -> pd.Series:
        return values.groupby(filing).transform(statistic)

    undated = rows["published_at"].isna()
    published = (rows["published_at"] <= as_of) | (undated & ((rows["kind"] == "planned") | (rows["start"] <= as_of)))
    under_way = by_filing(rows["start"], "min") <= as_of - _SURELY_FILED
    stands_in = under_way & ~by_filing(published, "any") & (rows["revision"] == by_filing(rows["revision"], "min"))
    latest = rows["revision"] == by_filing(rows["revision"].where(published | stands_in), "max")
    return rows[(published | stands_in) & latest & ~rows["cancelled"]]


def _without_latecomers(grid: Grid) -> Grid:
    """For a replay: a dated forecast shows what the morning had, so an undated one of the same thing came later.

    That holds within one origin, and for the TSO's forecast where we had to make our own from the weather.
    """
    quarters, columns = grid.quarters.copy(), grid.quarters.columns
    for zone, *technology, origin in columns[grid.dated.any()]:
        shown = grid.dated[zone, *technology, origin]
        for other in columns[columns.get_level_values("zone") == zone]:
            rival = other[-1] == origin or (origin, other[-1]) == ("weather", "tso")
            if rival and (not technology or _overlap(technology[0], other[1])):
                quarters[other] = quarters[other].mask(shown & ~grid.dated[other])
    return Grid(quarters, grid.dated)


def _overlap(first: str, second: str) -> bool:
    return first == second or (
        "wind_total" in (first, second) and first.startswith("wind") and second.startswith("wind")
    )
