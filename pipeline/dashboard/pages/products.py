"""One zone's products and borders, and forms that value a spread, a battery or a profile on the paths."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app

from pipeline.common.errors import InputError
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.correction.bands import QUANTILES
from pipeline.dashboard.curves import Curves, day_ticks, forecast_curves, hour_ticks
from pipeline.dashboard.formats import clock_labels
from pipeline.dashboard.selection import chosen_days, day_and_zone
from pipeline.desk.profile_file import Profile
from pipeline.desk.published_products import product_rows
from pipeline.desk.valuation import JointForecast, spread_paths, spread_table, value_table
from pipeline.ingest.parsing import Hints
from pipeline.products.battery import Battery


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    page = day_and_zone(connection, arguments)
    day, zone = page["chosen"].day, page["zone"]
    products = product_rows(connection, day, day + timedelta(MOST_LEAD_DAYS - 1))
    wanted = (products["first_day"] == pd.Timestamp(day)) | (products["last_day"] > products["first_day"])
    borders = product_rows(connection, day, day, borders=True)
    page |= {
        "products": products[wanted & (products["zone"] == zone)].to_dict("records"),
        "borders": borders[(borders["zone"] == zone) | (borders["to_zone"] == zone)].to_dict("records"),
    }
    try:
        return page | _valued(day, zone, arguments)
    except InputError as error:
        return page | {"status": 400, "problem": error}


def _valued(day: date, zone: str, form: Mapping[str, str]) -> dict[str, Any]:
    if not (form.get("to_zone") or "power_mw" in form or "profile" in form):
        return {}
    forecast = JointForecast.read(current_app.extensions["home"], day, chosen_days(form))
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
        asset = Battery(*(_number(form, name) for name in ("power_mw", "capacity_mwh", "efficiency")))
    return {
        "asset": "Your profile" if isinstance(asset, Profile) else f"A {asset}",
        "values": value_table(forecast, zone, asset).to_dict("records"),
        "doubts": [*forecast.warnings, *(asset.warnings if isinstance(asset, Profile) else ())],
    }


def _number(form: Mapping[str, str], name: str) -> float:
    try:
        return float(text := form.get(name, ""))
    except ValueError:
        raise InputError(f"{name}: {text!r} is not a number") from None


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
    return forecast_curves(periods, day_ticks(periods["day"]) if len(days) > 1 else hour_ticks(list(periods["label"])))
