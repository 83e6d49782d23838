"""What each group of inputs holds for a day, as seen through the gate. A gap here becomes a fallback or a refusal."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from pipeline import market_time
from pipeline.gate import Known
from pipeline.settings.market import MarketSettings
from pipeline.store.datasets import DATASETS

_STALE_FUEL_DAYS = 7
_NEEDED_FUELS = ["gas_eur_mwh", "coal_eur_t", "oil_eur_bbl", "co2_eur_t"]


@dataclass(frozen=True)
class Coverage:
    values: int
    gaps: list[str]


def zone_series(dataset: str, known: Known, market: MarketSettings) -> Coverage:
    """Every modelled zone should have every hour of the last day that the gate releases."""
    held = _last_known_day(dataset, known)
    hours = held.notna().T.groupby(level="zone").any().sum(axis="columns")
    missing = {zone: len(held) - int(hours.get(zone, 0)) for zone in market.zones}
    return Coverage(_count(held), [f"{zone} lacks {count} hours" for zone, count in missing.items() if count])


def fleet(known: Known, market: MarketSettings) -> Coverage:
    units, capacity = known.units(), known.installed_capacity()
    covered = {*units["zone"], *capacity["zone"]}
    return Coverage(len(units) + len(capacity), _absent(market.zones, covered, "has only the default fleet"))


def fuel_prices(known: Known, market: MarketSettings) -> Coverage:
    rows = known.fuel_prices()[_NEEDED_FUELS]
    recent = rows[rows.index >= pd.Timestamp(known.day - timedelta(_STALE_FUEL_DAYS))].dropna(axis="columns", how="all")
    return Coverage(_count(recent), _absent(_NEEDED_FUELS, recent.columns, f"is over {_STALE_FUEL_DAYS} days old"))


def flow_based_domain(known: Known, market: MarketSettings) -> Coverage:
    rows = known.flow_based_domain()
    day_minutes = (market_time.day_end(known.day) - market_time.day_start(known.day)) // timedelta(minutes=1)
    missing = day_minutes - int(rows.drop_duplicates("time")["minutes"].sum())
    return Coverage(len(rows), [f"{missing / 60:g} hours have no domain"] if missing > 0 else [])


def transfer_capacity(known: Known, market: MarketSettings) -> Coverage:
    held = _last_known_day("transfer_capacity", known)
    whole = set(held.dropna(axis="columns").columns)
    missing = [f"{start} > {end}" for start, end in market.border_pairs() if (start, end) not in whole]
    return Coverage(_count(held), [f"no day-ahead capacity on {', '.join(missing)}"] if missing else [])


def _last_known_day(dataset: str, known: Known) -> pd.DataFrame:
    days_back = -(DATASETS[dataset].known_through or 0)
    held = known.series(dataset, days_back)
    return held[held.index < market_time.day_end(known.day - timedelta(days_back))]


def _absent(wanted: Collection[str], held: Collection[str], complaint: str) -> list[str]:
    return [f"{name} {complaint}" for name in wanted if name not in held]


def _count(table: pd.DataFrame) -> int:
    return int(table.notna().to_numpy().sum())
