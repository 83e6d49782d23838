"""Open-Meteo's replies: the weather from which the generated output follows, by other curves than those we fit."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd

from pipeline.demo.generated_weather import GeneratedWeather
from pipeline.demo.generated_zones import generated_zone
from pipeline.ingest.sources.open_meteo.client import sites
from tests.ingest.fetching.server import Reply

_UNITS = {"wind_speed_100m": "m/s", "shortwave_radiation": "W/m²", "temperature_2m": "°C"}
_SITES = {
    tuple(place): (zone, kind == "sea") for zone, kinds in sites().items() for kind in kinds for place in kinds[kind]
}


def reply(query, has_previous_runs):
    fields, models = query["hourly"].split(","), query["models"].split(",")
    variables = [re.sub(r"_previous_day[1-7]$", "", field) if has_previous_runs else field for field in fields]
    if not set(variables) <= set(_UNITS):
        return Reply(b'{"error": true, "reason": "Cannot initialize ForecastVariable from invalid String value"}', 400)
    span = query.get("start_date"), query.get("end_date")
    if "run" in query:
        first = pd.Timestamp(query["run"]).date()
        span = first, first + pd.Timedelta(days=int(query.get("forecast_days", 7)) - 1)

    @cache
    def place(zone, at_sea):
        times, *values = _weather(zone, *span)
        hourly, units = {"time": times}, {"time": "unixtime"}
        for field, variable in zip(fields, variables, strict=True):
            for model in models:
                name = f"{field}_{model}" if len(models) > 1 else field
                hourly[name], units[name] = values[at_sea][variable], _UNITS[variable]
        return json.dumps({"hourly_units": units, "hourly": hourly})

    where = zip(*(map(float, query[name].split(",")) for name in ("latitude", "longitude")), strict=True)
    return f"[{','.join(place(*_SITES[it]) for it in where)}]".encode()


@cache
def _weather(name, first, last):
    zone, hours = generated_zone(name), pd.date_range(first, f"{last} 23:00", freq="h", tz="UTC")
    now, past_hour = (GeneratedWeather(hours - pd.Timedelta(minutes=lag), 0) for lag in (7, 37))

    def share(weather, technology):
        power_mw = weather.renewables_mw(zone).get(technology, np.zeros(len(hours)))
        return power_mw / zone.capacity_mw.get(technology, 1)

    common = {
        "shortwave_radiation": (1100 * share(past_hour, "solar")).round().tolist(),
        "temperature_2m": (8 - 3 * now.noise("cold", 96)).round(1).tolist(),
    }
    winds = ((2 + 11 * np.sqrt(share(now, kind))).round(1).tolist() for kind in ("wind_onshore", "wind_offshore"))
    return hours.as_unit("s").asi8.tolist(), *(common | {"wind_speed_100m": wind} for wind in winds)
