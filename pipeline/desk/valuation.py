"""Valuing what a user asks for on a forecast's paths: a spread, a profile or a battery, beside the auction."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import InputError
from pipeline.common.fallbacks import Quality
from pipeline.common.market_time import days_between
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.desk.profile_file import Profile
from pipeline.desk.zone_names import zone_named
from pipeline.products.battery import Battery
from pipeline.products.paths import DayPaths
from pipeline.products.stored import joint_paths, run_made_on
from pipeline.products.traded import blocks_with, border_value, hours_in, summarised
from pipeline.publish.auction import auction_path
from pipeline.publish.reading import again_if_rebuilt, read_database
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, current_run, runs_of
from pipeline.workflows.run_report import why_poor

# A value on each path, by its first day, its last day and its name.
_Values = Mapping[tuple[date, date, str], Floats]


@dataclass(frozen=True, eq=False)
class JointForecast:
    home: Home
    runs: list[Run]
    days: list[DayPaths]

    @classmethod
    def read(cls, home: Home, day: date, days: int = 1) -> Self:
        """The day's current run, and for the following days those that were made on the same date."""
        if not 1 <= days <= MOST_LEAD_DAYS:
            raise InputError(f"--days must be from 1 to {MOST_LEAD_DAYS}, not {days}")
        if (first := current_run(runs_of(home, day))) is None:
            raise InputError(f"{day} has no forecast yet: run hullcast forecast {day}")
        runs, made_on = [first], first.record.moment.day
        for later in days_between(day, day + timedelta(days - 1))[1:]:
            if (run := run_made_on(runs_of(home, later), made_on)) is None:
                raise InputError(
                    f"{later} has no paths from {made_on}, when {day} was forecast: "
                    f"ask for fewer days, or run hullcast forecast {day} --days {days}"
                )
            runs.append(run)
        return cls(home, runs, joint_paths(runs))

    @property
    def warnings(self) -> list[str]:
        lines = [why_poor(run) for run in self.runs if run.quality is Quality.POOR]
        if days := [str(run.record.delivery_day) for run in self.runs if run.record.hindsight]:
            lines.append(f"hindsight on {', '.join(days)}: day-ahead forecasts were known, so the bands are too narrow")
        return lines

    def zone(self, text: str) -> str:
        return zone_named(text, sorted(self.days[0].zones))

    def in_zones(self, *names: str) -> Self:
        zones = dict.fromkeys(map(self.zone, names))
        return replace(self, days=[day.of(*zones) for day in self.days])

    @again_if_rebuilt
    def auction(self) -> list[DayPaths]:
        with read_database(self.home) as connection:
            return [auction_path(connection, day) for day in self.days]

    def paths(self, zones: Sequence[str] = ()) -> pd.DataFrame:
        rows = pd.concat(day.table() for day in (self.in_zones(*zones) if zones else self).days)
        return rows.sort_values("path", kind="stable", ignore_index=True)


def spread_table(forecast: JointForecast, zone: str, to_zone: str) -> pd.DataFrame:
    """The price in `to_zone` less that in `zone`, with the columns of the view `border_values`."""
    zone, to_zone = forecast.zone(zone), forecast.zone(to_zone)
    if zone == to_zone:
        raise InputError(f"a spread needs two zones, and both are {zone}")

    def values(days: list[DayPaths]) -> _Values:
        found, spreads = {}, {day.day: spread_paths(day) for day in days}
        for day, spread in zip(days, spreads.values(), strict=True):
            for product, hours in hours_in(day).items():
                found[day.day, day.day, product] = hours @ spread.eur_mwh[0] / hours.sum()
            found[day.day, day.day, "positive_part"] = border_value(day, zone, to_zone)
        for block in dict.fromkeys(block for day in spreads for block in blocks_with(day)):
            if spreads.keys() >= set(block.days):
                found[block.first_day, block.last_day, block.product] = block.values(
                    [spreads[it] for it in block.days]
                )[0]
        return found

    rows = _valued(forecast.in_zones(zone, to_zone), values, "product")
    return rows.rename(columns={"mean": "mean_eur_mwh", "observed": "observed_eur_mwh"}).assign(to_zone=to_zone)


def spread_paths(pair: DayPaths) -> DayPaths:
    """The second zone's prices less the first's."""
    return replace(pair, zones=pair.zones[1:], eur_mwh=np.diff(pair.eur_mwh, axis=0))


def value_table(forecast: JointForecast, zone: str, asset: Profile | Battery) -> pd.DataFrame:
    """Each day, and then all the days together. The name of each `measure` ends in its unit."""
    forecast = forecast.in_zones(zone)
    values = _battery_values(forecast, asset) if isinstance(asset, Battery) else _profile_values(forecast, asset)
    return _valued(forecast, values, "measure")


def _profile_values(forecast: JointForecast, profile: Profile) -> Callable[[list[DayPaths]], _Values]:
    sold_mwh = {day.day: profile.power_mw(day.times, day.minutes) * day.minutes / 60 for day in forecast.days}

    def values(days: list[DayPaths]) -> _Values:
        found = {}
        for (first, last), value_eur in _with_total({it.day: sold_mwh[it.day] @ it.eur_mwh[0] for it in days}).items():
            found[first, last, "value_eur"] = value_eur
            energy_mwh = np.concatenate([sold_mwh[day] for day in days_between(first, last)])
            # A profile that both buys and sells has no one price.
            if (energy_mwh > 0).any() != (energy_mwh < 0).any():
                found[first, last, "price_eur_mwh"] = value_eur / energy_mwh.sum()
        return found

    return values


def _battery_values(forecast: JointForecast, battery: Battery) -> Callable[[list[DayPaths]], _Values]:
    # Earnings are linear in the prices, so no schedule that is fixed beforehand expects more than the mean's.
    means = {day.day: day.eur_mwh[0].mean(axis=-1) for day in forecast.days}

    def values(days: list[DayPaths]) -> _Values:
        scheduled, perfect = {}, {}
        for day in days:
            paid = day.eur_mwh[0].T
            scheduled[day.day] = battery.earnings_eur(np.broadcast_to(means[day.day], paid.shape), paid, day.minutes)
            perfect[day.day] = battery.earnings_eur(paid, paid, day.minutes)
        both = {"scheduled_eur": _with_total(scheduled), "perfect_eur": _with_total(perfect)}
        return {(*span, name): both[name][span] for span in both["perfect_eur"] for name in both}

    return values


def _with_total(by_day: Mapping[date, Floats]) -> dict[tuple[date, date], Floats]:
    daily = {(day, day): values for day, values in by_day.items()}
    return daily | {(min(by_day), max(by_day)): np.sum(list(by_day.values()), axis=0)}


def _valued(forecast: JointForecast, values: Callable[[list[DayPaths]], _Values], name: str) -> pd.DataFrame:
    rows = summarised(values(forecast.days), ["first_day", "last_day", name]).rename(columns={"mean_eur_mwh": "mean"})
    rows["observed"] = np.concatenate(list(values(forecast.auction()).values())).round(2) + 0.0
    rows["run_id"] = rows["first_day"].map({run.record.delivery_day: run.run_id for run in forecast.runs})
    rows.insert(2, "zone", forecast.days[0].zones[0])
    return rows.astype(dict.fromkeys(("first_day", "last_day"), "datetime64[us]"))
