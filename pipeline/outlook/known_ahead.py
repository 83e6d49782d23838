"""What is known of the coming weeks without the weather: fuel prices, plant that is out, and stored water."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.estimate.plant.supply import Plant
from pipeline.known.far import OUTLOOK_DAYS, FarInputs
from pipeline.known.fuels import STALE_FUEL_DAYS, FuelCosts, costs_at
from pipeline.known.outages import Outage, total_lost_mw
from pipeline.learning.lags import daily_mean

_YEAR_DAYS = 365
# A zone's reactors follow their filings if this share of them has one, and else the season.
_LEAST_FILING_SHARE = 0.3
_PEAK_DAYS, _SEASON_SMOOTHING_DAYS = 3, 15
# For the fitted response, which knows no plant: how much of a lost MW would have run. Our own round figures.
_RUNNING_SHARE = {"nuclear": 1.0, "lignite": 0.8, "hard_coal": 0.5, "gas": 0.4, "oil": 0.0}


def forward_fuels(far: FarInputs, dates: pd.DatetimeIndex, notes: Notes) -> FuelCosts:
    """A day takes the price of the shortest contract that delivers on it, else that of the day before."""
    rows, spot, prices = far.fuel_forwards, far.past.fuels, {}
    is_stale = rows["published_at"] < (dates[0] - pd.Timedelta(days=STALE_FUEL_DAYS + 1)).tz_localize("UTC")
    if (is_stale & (rows["last_day"] > dates[0])).any():
        notes.warn("fuel_forwards", None, f"quotes older than {STALE_FUEL_DAYS} days were left out")
    rows = rows[~is_stale].assign(gas_eur_mwh=lambda it: it["gas_eur_mwh"].fillna(it["gas_day_ahead_eur_mwh"]))
    rows = rows.iloc[np.argsort(rows["first_day"] - rows["last_day"], kind="stable")]
    for column, quotes in spot.quotes.items():
        daily = pd.Series(np.nan, dates)
        for first, last, price in rows[["first_day", "last_day", column]].dropna().itertuples(index=False):
            daily.loc[first:last] = price
        if column == "gas_eur_mwh" and daily.isna().all():
            notes.note("fuel_forwards", None, "none for gas; the last price stands for all the days")
        daily.iloc[0] = quotes[-1]
        prices[column] = daily.ffill().to_numpy()
    return costs_at(prices, spot.guessed, far.past.market)


def expected_outages(far: FarInputs, plant: Plant, notes: Notes) -> tuple[Outage, ...]:
    """Over the last day's window: those that are filed, failures still to come, and the reactors' usual season."""
    window, found = far.last.window, list(far.last.outages)
    days_ahead = (window.hours - window.past.stop).clip(min=0) / 24
    rows, now = far.filings, window.starts[window.past.stop]
    failures = rows[(rows["kind"] == "forced") & rows["start"].between(window.starts[0], now)]
    for (zone, technology), own in failures.groupby(["zone", "technology"]):
        # Plant goes on failing as it lately has, and each failure lasts as long.
        lasted_days = ((own["end"] - own["start"]) / pd.Timedelta(days=1)).to_numpy()
        depths_mw = (own["nominal_mw"] - own["available_mw"]).fillna(0).clip(lower=0).to_numpy()
        lost_mw = np.minimum(days_ahead[:, None], lasted_days) @ depths_mw * 24 / window.past.stop
        found.append(Outage(zone, technology, "", "", 0.0, lost_mw, supposed=True))
    for zone, reactors in plant.reactors.items():
        filers = sum((it.zone, it.technology) == (zone, "nuclear") for it in far.last.outages)
        if zone in far.nuclear_mw and filers < _LEAST_FILING_SHARE * len(reactors.names):
            notes.note("outages", zone, "few are filed for its reactors; they follow the season of earlier years")
            gained_mw = usual_change(_available_mw(far.nuclear_mw[zone]))[
                days_ahead.astype(int).clip(max=OUTLOOK_DAYS - 1)
            ]
            spare_mw = reactors.capacity_mw - _available_mw(far.nuclear_mw[zone])[-1]
            running_mw = reactors.capacity_mw - spare_mw.clip(min=0)
            lost_mw = -gained_mw.clip(-running_mw, spare_mw.clip(min=0)) * (days_ahead > 0)
            found.append(Outage(zone, "nuclear", "", "", 0.0, lost_mw, supposed=True))
    return tuple(found)


def lost_plant_mw(far: FarInputs, plant: Plant, outages: Sequence[Outage]) -> dict[str, Floats]:
    """By zone, for each past and coming day: how much less plant would run than in the last days."""
    window, past_days = far.last.window, len(far.past.dates) - 1
    recent_days = window.past.stop // 24
    found = {zone: np.zeros((past_days + OUTLOOK_DAYS, 1)) for zone in far.past.market.zones}
    keys = {(it.zone, it.technology) for it in outages if it.zone in found} | {(it, "nuclear") for it in plant.reactors}
    for zone, technology in sorted(keys):
        hourly_mw = total_lost_mw(outages, window, zone, technology)
        if technology == "nuclear" and zone in plant.reactors:
            hourly_mw = hourly_mw - plant.reactors[zone].capacity_mw
        mw = daily_mean(window.by_day(hourly_mw))
        mw = np.pad(mw - mw[:recent_days][-_PEAK_DAYS:].mean(), ((past_days - recent_days, 0), (0, 0)), mode="edge")
        if technology == "nuclear" and zone in far.nuclear_mw:
            available_mw = _available_mw(far.nuclear_mw[zone])
            mw[:past_days, 0] = available_mw[-1] - available_mw[:-1]
        found[zone] += _RUNNING_SHARE.get(technology, 0.5) * mw
    return found


def carried_water_mwh(level_mwh: Floats, residual_mw: Floats) -> Floats:
    """Members by days. The level follows its season, and covers what a member's residual load has above the mean."""
    extra_mwh = (residual_mw - residual_mw.mean(axis=0)).sum(axis=-1)
    usual_mwh = level_mwh[-1] + usual_change(level_mwh)
    return np.asarray((usual_mwh - (extra_mwh.cumsum(axis=1) - extra_mwh)).clip(min=1 + level_mwh[-1] / 10))


def usual_change(daily: Floats) -> Floats:
    """Of a series that ends tomorrow: its mean change over the outlook's days in earlier years."""
    smooth = pd.Series(daily).rolling(_SEASON_SMOOTHING_DAYS, center=True, min_periods=1).mean().to_numpy()
    starts = range(len(daily) - 1 - _YEAR_DAYS, -1, -_YEAR_DAYS)
    changes = [smooth[start : start + OUTLOOK_DAYS] - smooth[start] for start in starts]
    return np.mean(changes, axis=0) if changes else np.zeros(OUTLOOK_DAYS)


def _available_mw(output_mw: Floats) -> Floats:
    """By day. Reactors show what they have at their peaks."""
    peaks_mw = pd.Series(np.fmax.reduce(output_mw, axis=1))
    return peaks_mw.rolling(_PEAK_DAYS, min_periods=1).max().where(peaks_mw.notna()).ffill().bfill().to_numpy()
