"""Checking the plant's and the network's inputs against each zone's size and against the days before."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.common.fallbacks import LEAST_DOUBT, POOR_DOUBT, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.plausibility.days import WRONG_SIZE, quietly, recent
from pipeline.known.outages import Outage, plain_name
from pipeline.known.screening import Grids
from pipeline.known.units import Units
from pipeline.known.window import Window

# A zone's installed capacity over its mean load. Germany's is near 5.
_CAPACITY_OVER_LOAD = (0.02, 12)
# The median margin of a domain's constraints. On the real day that we have, it is 860 MW.
_MEDIAN_MARGIN_MW, _LEAST_CONSTRAINTS = (200, 4000), 20
# Outages are in doubt if they rise overnight by more than this, and than this share of the zone's mean load.
_STEP_MW, _STEP_SHARE, _UNKNOWN_STEP_SHARE = 2500, 0.25, 0.1
# For so many days, a rise in the outages of unknown units stays in doubt. After that, the calibration has met it.
_UNKNOWN_DAYS = 14


def sound_capacities(rows: pd.DataFrame, market: MarketSettings, notes: Notes) -> pd.DataFrame:
    load_mw = rows["zone"].map({name: zone.mean_load_mw for name, zone in market.zones.items()}).astype(float)
    ratio = rows.groupby(["zone", "year"])["capacity_mw"].transform("sum") / load_mw
    wrong = ((ratio > 0) & (ratio < _CAPACITY_OVER_LOAD[0])) | (ratio > _CAPACITY_OVER_LOAD[1])
    latest = rows["year"] == rows.groupby("zone")["year"].transform("max")
    for zone, year in rows.loc[wrong & latest, ["zone", "year"]].drop_duplicates().to_numpy():
        notes.blame("installed_capacity", zone, f"{year} is {WRONG_SIZE}; left out", LEAST_DOUBT, date(year, 1, 1))
    return rows[~wrong]


def is_sound_domain(rows: pd.DataFrame) -> bool:
    if len(rows) < _LEAST_CONSTRAINTS * max(rows["time"].nunique(), 1):
        return True
    return bool(_MEDIAN_MARGIN_MW[0] <= rows["ram_mw"].median() <= _MEDIAN_MARGIN_MW[1])


def wrong_capacities(grids: Grids, market: MarketSettings, day: date, notes: Notes) -> set[tuple[str, str]]:
    """The directions whose transfer capacity on the day is implausible. Their days in `grids` are made blank.

    One border may close for weeks, so too little counts only on most borders at once.
    """
    defaults_mw = market.border_capacities_mw()
    if not (directions := [it for it in grids if it in defaults_mw]):
        return set()
    highest_mw = np.array([np.fmax.reduce(grids[it], axis=1) for it in directions])
    rated_mw = np.array([[max(defaults_mw[it] or 0, defaults_mw[it[::-1]] or 0) or np.nan] for it in directions])
    with quietly():
        usual_mw = recent(highest_mw, days=7)
        sunk = (highest_mw < 0.3 * usual_mw).sum(axis=0) >= np.maximum(
            4, 0.8 * (usual_mw * highest_mw >= 0).sum(axis=0)
        )
        wrong = (highest_mw > 2.5 * rated_mw) & ~(highest_mw < 2 * recent(highest_mw)) | (sunk & (highest_mw >= 0))
    for direction, days in zip(directions, wrong, strict=True):
        grids[direction][days] = np.nan
    if found := [direction for direction, days in zip(directions, wrong, strict=True) if days[-1]]:
        detail = f"{day} is {WRONG_SIZE} in {len(found)} directions, like {'>'.join(found[0])}; left out"
        notes.blame("transfer_capacity", None, detail, LEAST_DOUBT, day, *found[0])
    return set(found)


def check_outages(
    outages: tuple[Outage, ...], units: Units, market: MarketSettings, window: Window, notes: Notes
) -> None:
    """They are kept, since a strike or a fleet's common fault looks just so."""
    for name, zone in market.zones.items():
        if not (own := [it for it in outages if it.zone == name]):
            continue
        lost_mw = np.array([window.by_day(it.lost_mw).mean(axis=1) for it in own])
        for which, share, days in (
            ("", _STEP_SHARE, 1),
            (" of units that no list has", _UNKNOWN_STEP_SHARE, _UNKNOWN_DAYS),
        ):
            limit_mw, daily_mw = max(_STEP_MW, share * zone.mean_load_mw), lost_mw[:, -days - 1 :]
            if which and np.diff(daily_mw).clip(min=0).sum(axis=0).max() > limit_mw:
                daily_mw = daily_mw * np.array([[not _is_listed(it, units, market)] for it in own])
            total_mw = daily_mw.sum(axis=0)
            # As much of each day's rise as is still there.
            rises_mw = np.minimum(np.diff(total_mw), total_mw[-1] - total_mw[:-1])
            if rises_mw.max() > limit_mw:
                largest = own[np.diff(daily_mw)[:, rises_mw.argmax()].argmax()]
                day = window.dates[rises_mw.argmax() - len(rises_mw)].date()
                detail = f"those{which} rose by {rises_mw.max():.0f} MW on {day}, more than is plausible; kept"
                notes.blame("outages", name, detail, POOR_DOUBT, day, largest.name)
                break


def _is_listed(outage: Outage, units: Units, market: MarketSettings) -> bool:
    lists = [rows for key, rows in units.items() if key[:2] == (outage.zone, outage.technology)]
    if outage.eic and any(outage.eic in rows["eic"] for rows in lists if "eic" in (rows.dtype.names or ())):
        return True
    names = [name for rows in lists for name in rows["name"]] + list(market.zones[outage.zone].reactor_units_mw)
    words = set(plain_name(outage.name).split())
    listed = (set(plain_name(name).split()) for name in names)
    return bool(words) and any(it and (words <= it or it <= words) for it in listed)
