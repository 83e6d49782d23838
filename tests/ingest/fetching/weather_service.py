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


def reply(query, has_previous_runs):
    fields, models = query["hourly"].split(","), query["models"].split(",")
    variables = [re.sub(r"_previous_day[1-7]$", "", field) if has_previous_runs else field for field in fields]
    if not set(variables) <= set(_UNITS):
        return Reply(b'{"error": true, "reason": "Cannot initialize ForecastVariable from invalid String value"}', 400)
    first = [float(query[name].split(",")[0]) for name in ("latitude", "longitude")]
    zone = next(name for name, places in sites().items() if places["land"][0] == first)
    times, on_land, at_sea = _weather(zone, query["start_date"], query["end_date"])
    places = []
    for values in (on_land, at_sea):
        hourly, units = {"time": times}, {"time": "unixtime"}
        for field, variable in zip(fields, variables, strict=True):
            for model in models:
                name = f"{field}_{model}" if len(models) > 1 else field
                hourly[name], units[name] = values[variable], _UNITS[variable]
        places.append(json.dumps({"hourly_units": units, "hourly": hourly}))
    land_sites, all_sites = len(sites()[zone]["land"]), query["latitude"].count(",") + 1
    return f"[{','.join(places[site >= land_sites] for site in range(all_sites))}]".encode()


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
