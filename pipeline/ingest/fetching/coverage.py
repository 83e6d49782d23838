"""Which days of a need the store holds whole."""

from datetime import date, datetime, timedelta

import pandas as pd

from pipeline.common.market_time import day_end, day_start
from pipeline.common.periods import delivery_days, period_starts
from pipeline.ingest.clients.need import Need
from pipeline.ingest.vocabulary.technologies import expected_technologies
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.resolution import on_quarters
from pipeline.store.inputs.snapshot import Snapshot

# Markets close for up to four days at Easter, and allowance auctions pause for weeks around New Year.
FUEL_GAP_DAYS = {"gas_eur_mwh": 4, "gas_day_ahead_eur_mwh": 0, "co2_eur_t": 28}
_RUNNING, _LONG_AGO = "gas_day_ahead_eur_mwh", day_start(date(2000, 1, 1))


def lacking_days(snapshot: Snapshot, need: Need, origins: tuple[str, ...] = ("tso",)) -> list[date]:
    dataset = DATASETS[need.dataset]
    if dataset.known_through is None:
        return _lacking_without_periods(snapshot, need)
    start, end = day_start(need.first), day_end(need.last)
    if dataset.value is None:
        return lacking_in(snapshot.rows(need.dataset, start, end), need, need.days)
    labels, held = snapshot.home.cached(_held, 2)(snapshot, need.dataset, start, end)
    wanted = _is_about(labels, need)
    if "origin" in labels:
        wanted &= labels["origin"].isin(origins)
    technologies = list(labels.loc[wanted, "technology"]) if "technology" in labels else []
    return _days_not_whole(held.loc[:, wanted.to_numpy()], technologies, need, need.days)


def _held(snapshot: Snapshot, dataset: str, start: datetime, end: datetime) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The labels of each series, and in which quarter-hours it has a value. Zone after zone asks the same."""
    grid = snapshot.series(dataset, start, end, 15)
    labels = grid.columns.to_frame(index=False).set_axis(DATASETS[dataset].labels, axis="columns")
    return labels, grid.notna().set_axis(range(len(labels)), axis="columns")


def lacking_in(rows: pd.DataFrame, need: Need, days: list[date]) -> list[date]:
    """Which of the days these rows leave incomplete."""
    if need.is_yearly:
        years = set(rows["year"])
        return [day for day in days if day.year not in years]
    if "time" not in rows:
        return []
    rows = rows[_is_about(rows, need)]
    if "technology" not in rows:
        rows = rows.assign(technology="")
    quarters = on_quarters(rows[["time", "minutes", "technology"]].drop_duplicates())
    index = period_starts(days[0], days[-1], 15)
    held = {name: index.isin(part["time"]) for name, part in quarters.groupby("technology")}
    return _days_not_whole(pd.DataFrame(held, index), list(held), need, days)


def _is_about(labels: pd.DataFrame, need: Need) -> pd.Series:
    if len(need.subject) == 2:
        ends = labels["from_zone"] + ">" + labels["to_zone"]
        # A metered flow is net, so it is the same series from either end.
        reverse = ">".join(reversed(need.subject)) if need.dataset == "physical_flow" else need.label
        return ends.isin([need.label, reverse])
    return labels["zone"] == need.subject[0] if need.subject else pd.Series(True, labels.index)


def _days_not_whole(held: pd.DataFrame, technologies: list[str], need: Need, days: list[date]) -> list[date]:
    def any_of(*names: str) -> pd.Series:
        return held.loc[:, [name in names for name in technologies]].any(axis="columns")

    covered = held.any(axis="columns")
    if need.dataset == "renewable_forecast":
        for technology in expected_technologies(need.subject[0]):
            covered &= any_of(technology) if technology == "solar" else any_of(technology, "wind_total")
    gaps = set(delivery_days(held.index[~covered.to_numpy(dtype=bool)].to_series()).drop_duplicates().dt.date)
    return [day for day in days if day in gaps]


def _lacking_without_periods(snapshot: Snapshot, need: Need) -> list[date]:
    rows = snapshot.table(need.dataset)
    if need.dataset == "fuel_prices":
        column = need.subject[0]
        # A running index is no closing price yet.
        rows = snapshot.table(need.dataset, Vintage(published_by=_LONG_AGO)) if column == _RUNNING else rows
        held = set(rows.loc[rows[column].notna(), "date"].dt.date)
        bridged = {day + timedelta(gap) for day in held if day <= need.last for gap in range(FUEL_GAP_DAYS[column] + 1)}
        newest = max((day for day in held if day <= need.last), default=date.min)
        return [day for day in need.days if day not in bridged or (day > newest and day.weekday() < 5)]
    rows = rows[rows["zone"] == need.subject[0]]
    if need.is_yearly:
        years = set((rows[rows["source"] == "entsoe"] if need.dataset == "units" else rows)["year"].dropna())
        return [day for day in need.days if day.year not in years]
    # Outages have no gaps to see: a zone's are taken as held up to its newest filing.
    newest = rows["published_at"].max()
    return [day for day in need.days if pd.isna(newest) or day_end(day) > newest]
