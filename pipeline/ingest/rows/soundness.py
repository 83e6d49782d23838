"""What rows must satisfy before they are stored, wherever they came from."""

from collections.abc import Callable, Iterator

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_end, day_start
from pipeline.common.periods import delivery_days
from pipeline.ingest.parsing.reading import Caution
from pipeline.ingest.vocabulary.zones import OUTSIDE_THE_COUPLING
from pipeline.store.inputs.datasets import DATASETS, LONGEST_PERIOD, Dataset

# Wide enough for any real market, narrow enough to catch a wrong unit or a placeholder like -99999.
_RANGES = {
    "price_eur_mwh": (-9_000, 20_000),
    "price_forecast_eur_mwh": (-9_000, 20_000),
    "load_mw": (0, 400_000),
    "power_mw": (-2_000, 400_000),
    "capacity_mw": (0, 400_000),
    "limit_mw": (0, 400_000),
    "export_mw": (-90_000, 90_000),
    "flow_mw": (-90_000, 90_000),
    "ram_mw": (-90_000, 1_000_000),
    "stored_mwh": (0, 200_000_000),
    "gas_eur_mwh": (0.5, 3_000),
    "gas_day_ahead_eur_mwh": (0.5, 3_000),
    "coal_eur_t": (5, 5_000),
    "oil_eur_bbl": (1, 2_000),
    "co2_eur_t": (0, 2_000),
    "efficiency": (0.05, 1),
    "minimum_share": (0, 1),
    "availability": (0, 1),
    "must_run_share": (0, 1),
    "ramp_share_per_minute": (0.0001, 1),
    "minimum_up_hours": (0, 8_760),
    "minimum_down_hours": (0, 8_760),
    "pump_mw": (0, 50_000),
    "storage_mwh": (0, 200_000_000),
    "nominal_mw": (0, 20_000),
    "available_mw": (0, 20_000),
    "year": (1950, 2099),
}
_PTDF_RANGE = (-2, 2)
_LARGEST_UNIT_MW = 40_000
_SMALLEST_PEAK_LOAD_MW = 100
_LONGEST_FUTURE_DAYS = 367
_ROW_KEYS = {"units": ("source", "zone", "technology", "name"), "outages": ("outage_id", "revision", "start")}
Fault = tuple[pd.Series, str, str]


def checked(name: str, rows: pd.DataFrame, locate: Callable[[object], str]) -> tuple[pd.DataFrame, list[str]]:
    """The rows in stored form and what was left out, or an InputError for the first fault.

    `locate` names the place of an index value.
    """
    rows, places, may_clash = _distinct(name, rows)
    for wrong, column, cause in _faults(DATASETS[name], rows, may_clash):
        if wrong.any():
            first = wrong.idxmax()
            others = f" ({wrong.sum() - 1} more like it)" if wrong.sum() > 1 else ""
            raise InputError(f"{locate(places[first])}: {_described(name, rows.loc[first], column)} {cause}{others}")
    rows, notes = _without_unpublished_days(rows)
    if (flat := _repeats_hours(name, rows)).any():
        notes.append(Caution(f"{_flat_days(rows[flat])}; kept as hours"))
        rows = rows.assign(minutes=rows["minutes"].mask(flat, 60))[~flat | (rows["time"].dt.minute == 0)]
    return rows, notes


def sound_rows(name: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """For live feeds, where one bad value must not cost the morning: the good rows, and what was dropped."""
    rows, _, may_clash = _distinct(name, rows)
    keep, dropped = pd.Series(True, rows.index), []
    for wrong, column, cause in _faults(DATASETS[name], rows, may_clash):
        if wrong.any() and (wrong := wrong & keep).any():
            dropped.append(f"{wrong.sum()} rows dropped: {_described(name, rows.loc[wrong.idxmax()], column)} {cause}")
            keep &= ~wrong
    if name == "flow_based":
        # A period that lost a constraint would allow trade that the grid cannot carry.
        keep = keep.groupby(rows["time"]).transform("all")
    rows, unpublished = _without_unpublished_days(rows[keep])
    if (flat := _repeats_hours(name, rows)).any():
        rows, dropped = rows[~flat], [*dropped, f"{_flat_days(rows[flat])}; left out"]
    return rows, dropped + unpublished


def _repeats_hours(name: str, rows: pd.DataFrame) -> pd.Series:
    """The prices of whole days on which each hour has four equal quarters, though the auction traded quarter-hours."""
    if name != "prices":
        return pd.Series(False, rows.index)
    traded = (rows["time"] >= day_start(FIRST_QUARTER_HOUR_DAY)) & ~rows["zone"].isin(OUTSIDE_THE_COUPLING)
    quarters = rows[traded & (rows["minutes"] == 15)]
    series = [quarters[column] for column in ("zone", *_version(rows))]
    hours = quarters["price_eur_mwh"].groupby([*series, quarters["time"].dt.floor("h")], dropna=False)
    equal = (hours.transform("nunique") == 1) & (hours.transform("size") == 4)
    days = [*series, delivery_days(quarters["time"])]
    by_day = equal.groupby(days, dropna=False)
    whole = by_day.transform("all") & (by_day.transform("size") >= 23 * 4)
    varies = quarters["price_eur_mwh"].groupby(days, dropna=False).transform("nunique") > 1
    return (whole & varies).reindex(rows.index, fill_value=False)


def _flat_days(rows: pd.DataFrame) -> str:
    days = (rows["zone"] + delivery_days(rows["time"]).dt.strftime(" on %Y-%m-%d")).unique()
    listed = days[0] + (f" and {len(days) - 1} more days" if len(days) > 1 else "")
    return f"the prices of {listed} have four equal quarters in every hour, which is not the auction's result"


def _without_unpublished_days(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Publishers fill a day with zeros until its prices are out. No auction has cleared at zero for a whole day."""
    if "price_eur_mwh" not in rows or "product" in rows or not (zero := rows["price_eur_mwh"] == 0).any():
        return rows, []
    zeros = rows[zero].assign(day=delivery_days(rows.loc[zero, "time"]))
    version = [column for column in ("zone", "day", "auction", "published_at") if column in zeros]
    day_minutes = {day: (day_end(day.date()) - day_start(day.date())).total_seconds() / 60 for day in set(zeros["day"])}
    zeros = zeros[zeros.groupby(version, dropna=False)["minutes"].transform("sum") >= zeros["day"].map(day_minutes)]
    notes = [
        f"{zone} has a price of zero all day on {', '.join(days.drop_duplicates().dt.strftime('%Y-%m-%d'))}; "
        "left out as not published"
        for zone, days in zeros.groupby("zone")["day"]
    ]
    return rows.drop(zeros.index).reset_index(drop=True), notes


def _distinct(name: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index, bool]:
    """The rows without exact repeats, where each came from, and whether any could contradict another."""
    stored = DATASETS[name].conform(rows)
    if DATASETS[name].value and not _overlaps(DATASETS[name], stored).any():
        return stored, rows.index, False
    # Twin units may well be listed alike, and names do not identify a constraint.
    keyed = name not in ("units", "flow_based")
    repeated = stored.duplicated() & keyed
    return stored[~repeated].reset_index(drop=True), rows.index[~repeated.to_numpy()], keyed


def _described(name: str, row: pd.Series, column: str) -> str:
    labels = [str(row[label]) for label in _ROW_KEYS.get(name, DATASETS[name].key) if label not in (column, "origin")]
    return f"{column} {row[column]}" + (f" ({', '.join(labels)})" if labels else "")


def _faults(dataset: Dataset, rows: pd.DataFrame, may_clash: bool) -> Iterator[Fault]:
    for column in rows.columns:
        if limits := _PTDF_RANGE if column.startswith("ptdf_") else _RANGES.get(column):
            outside = (rows[column] < limits[0]) | (rows[column] > limits[1])
            yield outside, column, f"is not between {limits[0]:,} and {limits[1]:,}; is its unit right?"
        if column in dataset.columns and column not in dataset.optional:
            yield rows[column].isna(), column, "is missing"
    for column in {"time", "date", "first_day", "last_day"} & set(rows.columns):
        yield ~rows[column].between("1990-01-01", "2099-12-31"), column, "is outside the years 1990 to 2099"
    if "time" in rows:
        yield rows["time"] != rows["time"].dt.floor("15min"), "time", "does not start on a quarter-hour"
        most_days = _LONGEST_FUTURE_DAYS if dataset.name == "futures" else LONGEST_PERIOD.days
        odd = (rows["minutes"] % 15 != 0) | ~rows["minutes"].between(15, most_days * 24 * 60)
        yield odd, "minutes", f"is not a multiple of 15 between a quarter-hour and {most_days} days"
    if "last_day" in rows:
        yield rows["last_day"] < rows["first_day"], "last_day", "is before the first day"
    if "from_zone" in rows:
        yield rows["from_zone"] == rows["to_zone"], "to_zone", "is the same as the zone it comes from"
    if "load_mw" in rows:
        peak = rows.groupby("zone")["load_mw"].transform("max")
        yield peak < _SMALLEST_PEAK_LOAD_MW, "load_mw", "is far too small for a zone's load; is it in GW?"
    if dataset.name == "units":
        yield rows["capacity_mw"] > _LARGEST_UNIT_MW, "capacity_mw", "is too large for a unit; is it in kW?"
        yield rows["retired"] < rows["commissioned"], "retired", "is before the unit was commissioned"
    elif dataset.name == "outages":
        yield rows["end"] <= rows["start"], "end", "is not after the start"
        yield rows["available_mw"] > rows["nominal_mw"], "available_mw", "is more than the unit's capacity"
    if may_clash:
        identity = list(_ROW_KEYS.get(dataset.name, (*dataset.key, *_version(rows))))
        yield rows.duplicated(identity), identity[0], "appears twice, with different values"
    if may_clash and dataset.value:
        yield _overlaps(dataset, rows), "time", "starts before the period before it has ended"


def _version(rows: pd.DataFrame) -> list[str]:
    """Rows that were published at different times are versions of one another, not contradictions."""
    return ["published_at"] if "published_at" in rows else []


def _overlaps(dataset: Dataset, rows: pd.DataFrame) -> pd.Series:
    series = rows.groupby([*dataset.labels, *_version(rows)], dropna=False).ngroup()
    periods = pd.DataFrame({"series": series, "start": rows["time"]})
    periods["end"] = rows["time"] + pd.to_timedelta(rows["minutes"], unit="min")
    periods = periods.sort_values(["series", "start"], kind="stable")
    before = periods.shift()
    return ((periods["series"] == before["series"]) & (periods["start"] < before["end"])).sort_index()
