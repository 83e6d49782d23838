"""An outlook with a scenario's changes, each on all its days or on some. Nothing is published."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from difflib import get_close_matches

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import InputError
from pipeline.desk.what_if.change import ALL_HOURS, Change
from pipeline.desk.what_if.input_changes import FUEL_PRICES
from pipeline.desk.zone_names import zone_named
from pipeline.known.forecasts import KINDS
from pipeline.known.fuels import costs_at
from pipeline.known.outages import Outage
from pipeline.outlook.contracts import CONTRACT, contract_table, daily_products
from pipeline.outlook.horizon import Horizon
from pipeline.outlook.pricing import MARKET_SHARE, MemberPrices
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.workflows.outlook import Outlook

_HOURS = np.array(ALL_HOURS)
_DAY = r"\d{4}-\d\d-\d\d"
_TARGETS = f"{', '.join((*FUEL_PRICES, *KINDS))}, ZONE.nuclear, ZONE.FUEL or unit:NAME"


def outlook_scenario(home: Home, day: date | None, changes: Sequence[Change]) -> tuple[pd.DataFrame, list[str]]:
    """The changed outlook's rows, with the unchanged mean beside each, and the warnings."""
    if not changes:
        raise InputError("a scenario needs a change, like --change gas=+20%")
    outlook = Outlook.of(home, load_settings(home), day)
    changed = outlook.horizon
    for change in changes:
        changed = _changed(changed, change)
    base, paths = _paths(outlook, changed, np.array([_days_of(change, changed.dates) for change in changes]).T)
    before = daily_products(base, outlook.days, outlook.daily_forecasts())
    # The effect is added after the hand-over, so that it also moves the days that have a daily forecast.
    effect = daily_products({zone: paths[zone] - base[zone] for zone in base}, outlook.days, [])
    after = {name: (values + effect[name][0], hours) for name, (values, hours) in before.items()}
    rows, base_rows = (contract_table(list(base), outlook.days, it) for it in (after, before))
    rows.insert(len(CONTRACT), "base_eur_mwh", base_rows["mean_eur_mwh"])
    rows.insert(len(CONTRACT) + 1, "change_eur_mwh", (rows["mean_eur_mwh"] - rows["base_eur_mwh"]).round(2))
    return rows.assign(as_of=outlook.moment.as_of), outlook.warnings


def _paths(outlook: Outlook, changed: Horizon, applies: np.ndarray) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Before and after. `applies` is days by changes. A day takes the market's answer from days with the same ones."""
    before, after = (MemberPrices.fitted(horizon, outlook.responses) for horizon in (outlook.horizon, changed))
    solved = outlook.solved(before, outlook.sample)
    wanted = {day: member for day, (member, _) in solved.items() if applies[outlook.days.index(day)].any()}
    again, moved = outlook.solved(after, wanted) if wanted else {}, {}
    for zone in before.scaled:
        moved[zone] = before.towards_market(zone, solved) + after.scaled[zone] - before.scaled[zone]
        if again and zone in before.predictors:
            days, gaps = after.gaps(zone, again)
            answers = gaps - before.gaps(zone, {day: solved[day] for day in again})[1]
            alike = (applies[:, None] == applies[days]).all(axis=-1)
            moved[zone] += MARKET_SHARE * alike @ answers / alike.sum(axis=1, keepdims=True).clip(min=1)
    return before.paths(solved), after.paths({}, moved)


def _days_of(change: Change, dates: pd.DatetimeIndex) -> np.ndarray:
    months, when = [name.casefold() for name in calendar.month_name], change.when
    if not when or when in months:
        days = (dates.month == months.index(when)) | (not when)
    elif re.fullmatch(r"\d{4}-\d\d", when):
        days = dates.strftime("%Y-%m") == when
    elif span := re.fullmatch(rf"({_DAY})(?:\s*\.\.\s*({_DAY}))?", when):
        days = (dates.strftime("%F") >= span[1]) & (dates.strftime("%F") <= (span[2] or span[1]))
    else:
        raise change.refused("write its days like 'in January', 'in 2026-01' or 'in 2026-01-05..2026-01-18'")
    if not days.any():
        raise change.refused(f"the outlook runs from {dates[0]:%F} to {dates[-1]:%F}, and has none of those days")
    return np.asarray(days)


def _changed(horizon: Horizon, change: Change) -> Horizon:
    market, days = horizon.far.past.market, _days_of(change, horizon.dates)
    zone, _, name = change.target.casefold().rpartition(".")
    if change.target.casefold().startswith("unit:") or (zone and name not in KINDS):
        return replace(horizon, outages=(*horizon.outages, _outage(horizon, change, days)))
    if name not in (*FUEL_PRICES, *KINDS):
        raise change.refused(f"an outlook has no such target; choose from {_TARGETS}")
    if name in FUEL_PRICES:
        column, fuels = FUEL_PRICES[name], horizon.fuels
        if change.hours != ALL_HOURS or change.unit not in ("%", "", "eur", column.partition("_")[2].replace("_", "/")):
            raise change.refused("a fuel's price changes for whole days, like +20% or +2EUR, or is set, like gas=40")
        quotes = np.where(days, change.applied(fuels.quotes[column], _HOURS[:1]), fuels.quotes[column])
        return replace(horizon, fuels=costs_at(fuels.quotes | {column: quotes}, fuels.guessed, market))
    if change.unit not in (("%", "mw", "gw") if zone else ("%",)):
        raise change.refused("a forecast changes by a percentage, like +20%; one zone's also by MW, like -3GW")
    zones = [zone_named(zone, list(market.all_zones), change.refused)] if zone else market.all_zones
    if not (held := {key: mw for key, mw in horizon.members_mw.items() if key[0] == name and key[1] in zones}):
        raise change.refused(f"no {name} forecast is held there")
    held = {key: np.where(days[:, None], change.applied(mw, _HOURS), mw) for key, mw in held.items()}
    return replace(horizon, members_mw=horizon.members_mw | held)


def _outage(horizon: Horizon, change: Change, days: np.ndarray) -> Outage:
    """A percentage is of what the filed outages leave."""
    plant, window = horizon.plant, horizon.far.last.window
    fleets = [(it.zone, str(it.fuel), [unit.name for unit in it.units], it.standing) for it in plant.groups]
    fleets += [(it.zone, "nuclear", it.names, it.standing) for it in plant.reactors.values()]
    if change.target.casefold().startswith("unit:"):
        wanted = change.target.partition(":")[2].strip().casefold()
        choices = {
            name.casefold(): (zone, technology, name, mw)
            for zone, technology, names, standing in fleets
            for name, mw in zip(names, standing.unit_mw, strict=True)
        }
    else:
        zone, _, technology = (part.strip() for part in change.target.casefold().partition("."))
        wanted = f"{zone_named(zone, list(horizon.far.past.market.zones), change.refused)}.{technology}".casefold()
        choices = {f"{at}.{kind}".casefold(): (at, kind, "", it.fleet_mw - it.lost_mw) for at, kind, _, it in fleets}
    if wanted not in choices:
        near = get_close_matches(wanted, choices)
        hint = f"did you mean {' or '.join(map(repr, near))}?" if near else f"choose from {_TARGETS}"
        raise change.refused(f"an outlook has no such reactors or fossil plant; {hint}")
    zone, technology, unit, available_mw = choices[wanted]
    hours = window.daily(np.pad(days, (window.days + 1 - len(days), 0)))
    if change.is_price or -(change.added_mw or 0) > available_mw[hours].max() + 0.5:
        raise change.refused(
            f"write it in %, MW or GW; the model has only {available_mw[hours].max():.0f} MW of it then"
        )
    lost_mw = available_mw - change.applied(available_mw, window.hours % 24)
    return Outage(zone, technology, unit, "", 0.0, lost_mw * hours, supposed=True)
