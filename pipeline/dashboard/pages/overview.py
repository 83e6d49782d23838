"""Every zone's day at once, as a heat map of zone by time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.dashboard.curves import period_link
from pipeline.dashboard.page_queries import forecast_periods
from pipeline.dashboard.risks import risks
from pipeline.dashboard.selection import day_page, zones_between

# From cheap to dear. All are light enough to carry dark figures.
_RAMP_RGB = np.array([(244, 250, 240), (253, 238, 170), (250, 190, 110), (238, 118, 96)])
_BELOW_ZERO = "#8fbcf2"
# One spike must not wash out the rest of the day.
_SCALE_QUANTILES = [0.02, 0.98]


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    chosen = day_page(connection, arguments)["chosen"]
    periods = forecast_periods(connection, chosen.day, chosen.day)
    low, high = periods["price_eur_mwh"].quantile(_SCALE_QUANTILES).clip(lower=0)
    scale_eur_mwh = np.linspace(low, max(high, low + 1), len(_RAMP_RGB))
    periods["colour"] = _colours(periods["price_eur_mwh"], scale_eur_mwh)
    periods["link"] = [period_link(chosen.day, row.zone, row.label) for row in periods.itertuples()]
    shown = periods[["label", "price_eur_mwh", "colour", "link"]]
    by_zone, an_hour = {}, 60 // periods["minutes"].iloc[0]
    for zone, own in shown.groupby(periods["zone"]):
        cells = own.to_dict("records")
        by_zone[zone] = [cells[start : start + an_hour] for start in range(0, len(cells), an_hour)]
    return {
        "hours": {zone: by_zone[zone] for zone in zones_between(connection, chosen.day, chosen.day)},
        "baseloads": periods.groupby("zone")["price_eur_mwh"].mean(),
        "risks": risks(periods),
        "scale": {"below 0": _BELOW_ZERO}
        | dict(zip(map("{:.0f}".format, scale_eur_mwh), _colours(scale_eur_mwh, scale_eur_mwh), strict=True)),
    }


def _colours(prices: pd.Series | np.ndarray, scale_eur_mwh: np.ndarray) -> list[str]:
    rgb = np.column_stack([np.interp(prices, scale_eur_mwh, channel) for channel in _RAMP_RGB.T]).astype(np.uint8)
    return [
        _BELOW_ZERO if price < 0 else f"#{colour.tobytes().hex()}" for price, colour in zip(prices, rgb, strict=True)
    ]
