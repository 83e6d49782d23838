"""Hourly wind, sunshine and temperature at a zone's sites, from Open-Meteo, as the mean of several weather models."""

import json
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import resources
from typing import Any, Self

import numpy as np
import pandas as pd

from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.pace import FeedError

TITLE, ARCHIVE_TITLE = "Open-Meteo", "Open-Meteo archive"
# Our name, the service's name and its unit. The default models all give wind at this height.
_VARIABLES = (
    ("wind", "wind_speed_100m", "m/s"),
    ("sun", "shortwave_radiation", "W/m²"),
    ("temperature", "temperature_2m", "°C"),
)
# The service counts ten variables over two weeks at one site as one call, and allows 600 calls a minute.
# At the default of 30 requests a minute, this makes 540.
_VALUES_PER_CALL, _CALLS_PER_TURN = 10 * 14, 18
# The service has written these for coordinates and for values, though JSON has no such words.
_BARE_NAN = re.compile(rb"(?<=[:,\[\s])-?(?:nan|inf)(?=\s*[,}\]])")
_LONGEST_BRIDGED_HOURS = 3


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
        wind, sun, temperature = (_filled(table.filter(regex=f"^{name} ")) for name, _, _ in _VARIABLES)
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
    gaps = [_filled(table.filter(regex=f"^{name} ")).isna().any(axis="columns") for name, _, _ in _VARIABLES]
    return table[~days.isin(days[np.any(gaps, axis=0)])]


@cache
def sites() -> dict[str, dict[str, list[list[float]]]]:
    return tomllib.loads(resources.files(__package__).joinpath("sites.toml").read_text(encoding="utf-8"))


def download(
    service: Service, zone: str, first: date, last: date, models: Sequence[str], age_days: int = 0
) -> pd.DataFrame:
    """A column for each variable and site, over these UTC days.

    With an age, which only the archive takes, each hour is as it was forecast that many days before.
    """
    places = sites()[zone]["land"] + sites()[zone].get("sea", [])
    age = f"_previous_day{age_days}" if age_days else ""
    query = {
        "latitude": ",".join(str(place[0]) for place in places),
        "longitude": ",".join(str(place[1]) for place in places),
        "hourly": ",".join(name + age for _, name, _ in _VARIABLES),
        "models": ",".join(models),
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        # The default would move a site at sea to the nearest land.
        "cell_selection": "nearest",
        "start_date": first,
        "end_date": last,
    }
    # The reply names the model only when there are several.
    suffixes = [f"{age}_{model}" for model in models] if len(models) > 1 else [age]
    calls = len(places) * max(len(_VARIABLES) * len(models) * ((last - first).days + 1) / _VALUES_PER_CALL, 1)
    table = service.get(
        "", query, lambda content: _read(content, len(places), suffixes), turns=max(calls / _CALLS_PER_TURN, 1)
    )
    if table is None:
        raise FeedError("it sent no weather")
    return table


def _read(content: bytes, count: int, suffixes: list[str]) -> pd.DataFrame:
    reply = json.loads(_BARE_NAN.sub(b"null", content))
    places = reply if isinstance(reply, list) else [reply]
    if len(places) != count:
        raise ValueError(f"it is not {count} sites")
    times = pd.to_datetime(places[0]["hourly"]["time"], unit="s", utc=True).as_unit("us")
    if times.empty or not times.is_monotonic_increasing:
        raise ValueError("its hours are missing or out of order")
    columns = {
        f"{ours} {site}": _mean(place, [theirs + suffix for suffix in suffixes], unit)
        for ours, theirs, unit in _VARIABLES
        for site, place in enumerate(places)
    }
    return pd.DataFrame(columns).set_axis(times)


def _mean(place: dict[str, Any], fields: list[str], unit: str) -> pd.Series:
    """Over the models that have a value: one may end early, or be missing from part of the archive."""
    values = pd.DataFrame({field: place["hourly"][field] for field in fields}, dtype="float64")
    for field in values.dropna(axis="columns", how="all"):
        if place["hourly_units"][field] != unit:
            raise ValueError(f"{field} is not in {unit}")
    return values.mean(axis="columns")
