"""One zone's products and borders, and forms that value a spread, a battery or a profile on the paths."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app, request

from pipeline.common.errors import InputError
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.correction.bands import QUANTILES
from pipeline.dashboard.curves import Curves, forecast_curves, hour_ticks
from pipeline.dashboard.formats import clock_labels
from pipeline.dashboard.notices import day_notices
from pipeline.dashboard.page_queries import current_run
from pipeline.dashboard.selection import chosen_day, chosen_zone, zones_between
from pipeline.desk.profile_file import Profile
from pipeline.desk.published_products import product_rows
from pipeline.desk.valuation import JointForecast, spread_paths, spread_table, value_table
from pipeline.ingest.parsing import Hints
from pipeline.products.battery import Battery

# A week of quarter-hours fits several times.
_LARGEST_PROFILE_BYTES = 200_000


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    request.max_content_length = _LARGEST_PROFILE_BYTES
    day = (chosen := chosen_day(connection, arguments)).day
    run, zone = current_run(connection, day), chosen_zone(zones := zones_between(connection, day, day), arguments)
    products = product_rows(connection, day, day + timedelta(MOST_LEAD_DAYS - 1))
    wanted = (products["first_day"] == pd.Timestamp(day)) | (products["last_day"] > products["first_day"])
    borders = product_rows(connection, day, day, borders=True)
    page = {
        "chosen": chosen,
        "run": run,
        "notices": day_notices(connection, chosen, run),
        "zone": zone,
        "zones": zones,
        "products": products[wanted & (products["zone"] == zone)].to_dict("records"),
        "borders": borders[(borders["zone"] == zone) | (borders["to_zone"] == zone)].to_dict("records"),
    }
    try:
        return page | _valued(day, zone, request.values)
    except InputError as error:
        return page | {"status": 400, "problem": error}


def _valued(day: date, zone: str, form: Mapping[str, str]) -> dict[str, Any]:
    if not (form.get("to_zone") or "power_mw" in form or "profile" in form):
        return {}
    forecast = JointForecast.read(current_app.extensions["home"], day, _number(form, "days", int, "1"))
    if to_zone := form.get("to_zone"):
        return {
            "spreads": spread_table(forecast, zone, to_zone).to_dict("records"),
            "curves": _spread_curves(forecast.in_zones(zone, to_zone)),
            "doubts": forecast.warnings,
        }
    asset: Profile | Battery
    if "profile" in form:
        asset = Profile.read(form["profile"].encode(), "the profile", Hints())
    else:
        asset = Battery(*(_number(form, name, float) for name in ("power_mw", "capacity_mwh", "efficiency")))
    return {
        "asset": "Your profile" if isinstance(asset, Profile) else f"A {asset}",
        "values": value_table(forecast, zone, asset).to_dict("records"),
        "doubts": [*forecast.warnings, *(asset.warnings if isinstance(asset, Profile) else ())],
    }


def _number(form: Mapping[str, str], name: str, kind: type, default: str = "") -> Any:
    try:
        return kind(text := form.get(name) or default)
    except ValueError:
        raise InputError(f"{name}: {text!r} is not a {'whole ' if kind is int else ''}number") from None


def _spread_curves(pair: JointForecast) -> Curves:
    days = []
    for day, auction in zip(map(spread_paths, pair.days), map(spread_paths, pair.auction()), strict=True):
        bands = np.quantile(day.eur_mwh[0], list(QUANTILES.values()), axis=-1, method="hazen")
        labels = {"day": day.day, "zone": day.zones[0], "label": clock_labels(day.times)}
        days.append(
            pd.DataFrame(dict(zip(QUANTILES, bands, strict=True)) | labels).assign(
                observed_eur_mwh=auction.eur_mwh.ravel()
            )
        )
    periods = pd.concat(days, ignore_index=True).assign(price_eur_mwh=lambda it: it["q50"], chp_eur_mwh=np.nan)
    by_day = {place: f"{day:%a} {day.day}" for place, day in periods["day"].drop_duplicates().items()}
    return forecast_curves(periods, by_day if len(days) > 1 else hour_ticks(list(periods["label"])))
