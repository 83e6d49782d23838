"""Hourly wind speed and sunshine at a zone's sites, from Open-Meteo."""

import json
import tomllib
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from importlib import resources

import pandas as pd

from pipeline.ingest.clients.http import Service

_WIND, _SUN = "wind_speed_120m", "shortwave_radiation"


@dataclass(frozen=True)
class Weather:
    """A column for each site, indexed by the instant that a value stands for."""

    land_wind_m_s: pd.DataFrame
    sea_wind_m_s: pd.DataFrame
    sun_w_m2: pd.DataFrame


@cache
def sites() -> dict[str, dict[str, list[list[float]]]]:
    return tomllib.loads(resources.files(__package__).joinpath("sites.toml").read_text(encoding="utf-8"))


def download(service: Service, zone: str, start: datetime, end: datetime) -> Weather | None:
    land = sites()[zone]["land"]
    places = land + sites()[zone].get("sea", [])
    query = {
        "latitude": ",".join(str(place[0]) for place in places),
        "longitude": ",".join(str(place[1]) for place in places),
        "hourly": f"{_WIND},{_SUN}",
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        # The default would move a site at sea to the nearest land.
        "cell_selection": "nearest",
        "start_date": start.date(),
        "end_date": (end + timedelta(hours=1)).date(),
    }
    return service.get("", query, lambda content: _read(content, len(land), len(places)))


def _read(content: bytes, on_land: int, count: int) -> Weather:
    reply = json.loads(content)
    places = reply if isinstance(reply, list) else [reply]
    if len(places) != count or any(place["hourly_units"][_WIND] != "m/s" for place in places):
        raise ValueError(f"it is not {count} sites with wind in m/s")
    times = pd.to_datetime(places[0]["hourly"]["time"], unit="s", utc=True).as_unit("us")
    if times.empty or not times.is_monotonic_increasing:
        raise ValueError("its hours are missing or out of order")
    wind, sun = (
        pd.DataFrame({site: place["hourly"][name] for site, place in enumerate(places)}, times, dtype="float64")
        for name in (_WIND, _SUN)
    )
    # Radiation is the mean of the hour before its stamp.
    sun.index = times - pd.Timedelta(minutes=30)
    return Weather(wind.iloc[:, :on_land], wind.iloc[:, on_land:], sun.iloc[:, :on_land])
