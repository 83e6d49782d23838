"""A zone's load, wind and solar under each member of an ensemble. The day's are kept, so the quota is spent once."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.common.market_time import day_start
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.sources.open_meteo.client import Weather
from pipeline.ingest.sources.open_meteo.ensembles import Ensemble, download_members
from pipeline.ingest.weather.load_regression import load_forecast
from pipeline.ingest.weather.power_curves import fitted_forecast
from pipeline.ingest.weather.supply import WeatherSupply
from pipeline.store.durable import staged_file
from pipeline.store.home import Home

_QUARTER = pd.Timedelta(minutes=15)


def kept_members_mw(home: Home, ensemble: Ensemble, zone: str, today: date) -> pd.DataFrame | None:
    with suppress(OSError, pa.ArrowException):
        table = pd.read_parquet(home.downloads / "members" / f"{zone}-{ensemble.model}.parquet")
        if table.index.get_level_values("time")[0] == day_start(today + timedelta(1)):
            return table
    return None


def members_mw(
    home: Home,
    supply: WeatherSupply,
    service: Service,
    ensemble: Ensemble,
    zone: str,
    country: str | None,
    today: date,
    histories_mw: Mapping[str, pd.Series],
) -> pd.DataFrame:
    """A row for each member and hour from tomorrow, and a column for each kind that has an hourly history."""
    past = supply.past(zone, today, 1)
    members = download_members(service, ensemble, zone, today)
    start, end = day_start(today + timedelta(1)), min(member.index[-1] for member in members)
    quarters = pd.date_range(start, end, freq=_QUARTER, inclusive="left", unit="us")
    found = []
    for member in members if len(quarters) else ():
        weather = Weather.of(zone, member.combine_first(past)[past.columns].asfreq("h"))
        fits = {
            kind: load_forecast(weather, country, mw, quarters)
            if kind == "load"
            else fitted_forecast(weather, kind, mw, quarters)
            for kind, mw in histories_mw.items()
        }
        if all(fits.values()):
            hourly_mw = {kind: fit.power_mw.to_numpy().reshape(-1, 4).mean(axis=1) for kind, fit in fits.items() if fit}
            found.append(pd.DataFrame(hourly_mw, quarters[::4], dtype=np.float32))
    if 2 * len(found) < len(members):
        raise FeedError("its weather, or the history to fit it to, has gaps")
    table = pd.concat(dict(enumerate(found)), names=["member", "time"])
    (folder := home.downloads / "members").mkdir(parents=True, exist_ok=True)
    with staged_file(folder / f"{zone}-{ensemble.model}.parquet") as staged:
        table.to_parquet(staged)
    return table
