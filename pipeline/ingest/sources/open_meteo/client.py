"""Hourly wind, sunshine and temperature at a zone's sites, from Open-Meteo, as the mean of several weather models."""

import json
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import resources
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd

from pipeline.common.fallbacks import LEFT_OUT
from pipeline.common.plausibility.days import quietly
from pipeline.ingest.clients.http import RefusedError, Service
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.sources.open_meteo.faults import wrong_days
from pipeline.ingest.sources.open_meteo.service import weight

TITLE, ARCHIVE_TITLE, RUNS_TITLE = "Open-Meteo", "Open-Meteo archive", "Open-Meteo single runs"
# Our name, the service's name and its unit. The default models all give wind at this height.
VARIABLES = (
    ("wind", "wind_speed_100m", "m/s"),
    ("sun", "shortwave_radiation", "W/m²"),
    ("temperature", "temperature_2m", "°C"),
)
# The service has written these for coordinates and for values, though JSON has no such words.
BARE_NAN = re.compile(rb"(?<=[:,\[\s])-?(?:nan|inf)(?=\s*[,}\]])")
_LONGEST_BRIDGED_HOURS = 3
# From midnight of a morning to the end of the seventh day after it.
_RUN_DAYS = 9
# It says so with status 400, or for several sites in place of the JSON of a reply that has begun.
_NO_SUCH_RUN = re.compile("modelRunUnavailable|model run is not available", re.IGNORECASE)


@dataclass(frozen=True)
class Weather:
    """A column for each site, indexed by the instant that a value stands for."""

    land_wind_m_s: pd.DataFrame
    sea_wind_m_s: pd.DataFrame
    sun_w_m2: pd.DataFrame
    temperature_c: pd.DataFrame

    @classmethod
    def of(cls, zone: str, table: pd.DataFrame) -> Self:
        """From what `download` gives."""
        on_land = len(sites()[zone]["land"])
        wind, sun, temperature = (_filled(table.filter(regex=f"^{name} ")) for name, _, _ in VARIABLES)
        # Radiation is the mean of the hour before its stamp. The last value also serves up to the last stamp.
        sun = pd.concat([sun.shift(freq="-30min"), sun.iloc[-1:]])
        return cls(wind.iloc[:, :on_land], wind.iloc[:, on_land:], sun.iloc[:, :on_land], temperature.iloc[:, :on_land])


def _filled(values: pd.DataFrame) -> pd.DataFrame:
    """One variable by site. A short gap is interpolated. A longer one comes from the other sites, if half have it."""
    missing = values.isna()
    if not missing.any(axis=None):
        return values
    gap_hours = missing.apply(lambda site: site.groupby((~site).cumsum()).transform("sum"))
    values = values.interpolate(limit_direction="both").mask(missing & (gap_hours > _LONGEST_BRIDGED_HOURS))
    others = values.mean(axis="columns").where(values.notna().mean(axis="columns") >= 0.5)
    # Each site keeps its usual difference from the mean, as a site at sea does.
    offsets = values.sub(others, axis="index").mean().fillna(0)
    estimates = values.apply(lambda site: others + offsets[site.name])
    return values.fillna(estimates.clip(lower=min(values.min(axis=None), 0)))


def usable_days(table: pd.DataFrame) -> pd.DataFrame:
    """The UTC days of a download that have no gaps, or only gaps that can be filled."""
    days = table.index.floor("D")
    gaps = [_filled(table.filter(regex=f"^{name} ")).isna().any(axis="columns") for name, _, _ in VARIABLES]
    return table[~days.isin(days[np.any(gaps, axis=0)])]


@cache
def sites() -> dict[str, dict[str, list[list[float]]]]:
    return tomllib.loads(resources.files(__package__).joinpath("sites.toml").read_text(encoding="utf-8"))


def places(zone: str) -> list[list[float]]:
    return sites()[zone]["land"] + sites()[zone].get("sea", [])


def site_query(where: Sequence[Sequence[float]], models: Sequence[str], suffix: str = "") -> dict[str, object]:
    return {
        "latitude": ",".join(str(place[0]) for place in where),
        "longitude": ",".join(str(place[1]) for place in where),
        "hourly": ",".join(name + suffix for _, name, _ in VARIABLES),
        "models": ",".join(models),
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        # The default would move a site at sea to the nearest land.
        "cell_selection": "nearest",
    }


def download(
    service: Service, zone: str, first: date, last: date, models: Sequence[str], age_days: int = 0
) -> pd.DataFrame:
    """A column for each variable and site, over these UTC days.

    With an age, which only the archive takes, each hour is as it was forecast that many days before.
    """
    where, age = places(zone), f"_previous_day{age_days}" if age_days else ""
    query = site_query(where, models, age) | {"start_date": first, "end_date": last}
    calls = weight(len(where), len(VARIABLES) * len(models), (last - first).days + 1)
    table = service.get(
        "", query, lambda it: _read(site_replies(it, len(where)), models, age, service.notices), calls=calls
    )
    if table is None:
        raise FeedError("it sent no weather")
    return table


def download_run(service: Service, zones: Sequence[str], day: date, models: Sequence[str]) -> pd.DataFrame:
    """The models' run of 00:00 UTC on that day. Under each zone are the columns that `download` gives."""
    where = [place for zone in zones for place in places(zone)]

    def read(content: bytes) -> pd.DataFrame | None:
        if _NO_SUCH_RUN.search(content[-400:].decode(errors="replace")):
            return None
        reply = iter(site_replies(content, len(where)))
        tables = {zone: _read([next(reply) for _ in places(zone)], models, "", service.notices) for zone in zones}
        return pd.concat(tables, axis="columns")

    query = site_query(where, models) | {"run": f"{day}T00:00", "forecast_days": _RUN_DAYS}
    try:
        table = service.get("", query, read, calls=weight(len(where), len(VARIABLES) * len(models), _RUN_DAYS))
    except RefusedError as error:
        if not _NO_SUCH_RUN.search(error.text):
            raise
        table = None
    if table is None or table.isna().all().groupby(lambda column: column[1].split()[0]).all().any():
        raise FeedError("it lacks the run")
    return table


def site_replies(content: bytes, count: int) -> list[dict[str, Any]]:
    reply = json.loads(BARE_NAN.sub(b"null", content))
    if len(found := reply if isinstance(reply, list) else [reply]) != count:
        raise ValueError(f"it is not {count} sites")
    return found


def _read(reply: list[dict[str, Any]], models: Sequence[str], age: str, notices: set[str]) -> pd.DataFrame:
    """The mean of the sound models that have a value: one may end early, or be missing from part of the archive."""
    times = pd.to_datetime(reply[0]["hourly"]["time"], unit="s", utc=True).as_unit("us")
    if times.empty or not times.is_monotonic_increasing:
        raise ValueError("its hours are missing or out of order")
    values, dropped = {}, np.zeros((len(models), len(times)), bool)
    for ours, theirs, unit in VARIABLES:
        # The reply names the model only when there are several.
        fields = [f"{theirs}{age}_{model}" for model in models] if len(models) > 1 else [theirs + age]
        values[ours] = own = np.array([[place["hourly"][field] for place in reply] for field in fields], float)
        mislabelled = np.array([[any(it["hourly_units"][field] != unit for it in reply)] for field in fields])
        wrong = wrong_days(ours, own, times.day_of_year.to_numpy()) | (mislabelled & np.isfinite(own).any(axis=1))
        notices |= {f"{model} {LEFT_OUT} {theirs} is implausible" for model in compress(models, wrong.any(axis=1))}
        dropped |= wrong
    with quietly():
        means = {name: np.nanmean(np.where(dropped[:, None], np.nan, own), axis=0) for name, own in values.items()}
    columns = {f"{name} {site}": mean for name, own in means.items() for site, mean in enumerate(own)}
    return pd.DataFrame(columns).set_axis(times)
