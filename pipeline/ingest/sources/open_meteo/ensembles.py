"""The members of ECMWF's two ensembles at a zone's sites, from Open-Meteo."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pandas as pd

from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.sources.open_meteo.client import VARIABLES, places, site_query, site_replies
from pipeline.ingest.sources.open_meteo.service import weight


@dataclass(frozen=True)
class Ensemble:
    service: str
    model: str
    days: int  # that are asked for, from today
    counted_variables: int  # against the quota


# The service counts each member as a variable, but a 120th of that on its seasonal host.
FIFTEEN_DAYS = Ensemble("open_meteo_ensemble", "ecmwf_ifs025", 14, 153)
FORTY_SIX_DAYS = Ensemble("open_meteo_seasonal", "ecmwf_ec46", 46, 1)
_LEAST_MEMBERS = 10


def download_members(service: Service, ensemble: Ensemble, zone: str, today: date) -> list[pd.DataFrame]:
    """For each member, a table like that of `client.download`. It ends where the run does."""
    where, last = places(zone), today + timedelta(ensemble.days - 1)
    # The 46-day model has steps of six hours. The service fills in between them, with the sun's course.
    query = site_query(where, [ensemble.model]) | {
        "temporal_resolution": "hourly",
        "start_date": today,
        "end_date": last,
    }
    calls = weight(len(where), ensemble.counted_variables, ensemble.days)
    members = service.get("", query, lambda content: _read(site_replies(content, len(where))), calls=calls)
    if len(members or ()) < _LEAST_MEMBERS:
        raise FeedError(f"it sent weather for {len(members or ())} members")
    return members or []


def _read(reply: list[dict[str, Any]]) -> list[pd.DataFrame]:
    times = pd.to_datetime(reply[0]["hourly"]["time"], unit="s", utc=True).as_unit("us")
    members = []
    # The control run has no suffix.
    for suffix in ["", *sorted(set(re.findall(r"_member\d+", " ".join(reply[0]["hourly"]))))]:
        columns = {}
        for ours, theirs, unit in VARIABLES:
            for site, place in enumerate(reply):
                columns[f"{ours} {site}"] = place["hourly"][theirs + suffix]
                if place["hourly_units"][theirs + suffix] not in (unit, "undefined"):
                    raise ValueError(f"{theirs} is not in {unit}")
        if len(table := pd.DataFrame(columns, times, dtype="float64").dropna()):
            members.append(table)
    return members
