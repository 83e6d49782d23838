"""From hourly paths to the days, weekends, weeks and months that are traded."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.products.paths import DayPaths
from pipeline.products.traded import blocks_with, hours_in, summarised

CONTRACT = ("first_day", "last_day", "zone", "product")
# After the last daily forecast, this much of its difference from the outlook is left a day later.
_KEPT_PER_DAY = 0.6

# By daily product: zones by days by paths, and each day's hours in it. A day without the product has zero.
Daily = dict[str, tuple[Floats, Floats]]


def daily_products(paths: Mapping[str, Floats], days: Sequence[date], forecasts: Sequence[DayPaths]) -> Daily:
    """A zone's `paths` are by days and clock hours. The daily `forecasts`, from tomorrow on, stand as they are."""
    weights = {name: np.zeros((len(days), 24)) for name in ("base", "peak", "off_peak")}
    for place, day in enumerate(days):
        hours = DayPaths(day, 60, (), np.empty(0))
        for name, delivered in hours_in(hours).items():
            weights[name][place] = np.bincount(hours.times.tz_convert(BRUSSELS).hour, delivered, 24)
    shares = np.array([it / it.sum(axis=1, keepdims=True).clip(min=1) for it in weights.values()])
    values = np.array([np.einsum("kdh,pdh->kdp", shares, own) for own in paths.values()])
    for zone, own in zip(paths, values, strict=True):
        if forecasts and all(zone in day.zones for day in forecasts):
            _hand_over(own, [day.of(zone) for day in forecasts], list(weights))
    return {name: (values[:, place], it.sum(axis=1)) for place, (name, it) in enumerate(weights.items())}


def _hand_over(values: Floats, forecasts: Sequence[DayPaths], products: list[str]) -> None:
    """`values` is products by days by paths. The forecast's paths go on as those of the same rank."""
    last, theirs = len(forecasts) - 1, forecasts[-1].eur_mwh[0].mean(axis=0)
    order = theirs.argsort()[values[0, last].argsort().argsort()]
    values[:, last + 1 :] += (theirs[order] - values[0, last]) * _KEPT_PER_DAY ** np.arange(1, values.shape[1] - last)[
        :, None
    ]
    for place, day in enumerate(forecasts):
        for name, hours in hours_in(day).items():
            values[products.index(name), place] = (hours @ day.eur_mwh[0] / hours.sum())[order]


def contract_table(zones: Sequence[str], days: Sequence[date], daily: Daily) -> pd.DataFrame:
    """Every product that lies wholly within the days, with its mean and quantiles."""
    found: dict[tuple[object, ...], Floats] = {}
    for product, first, last in _contracts(days):
        values, hours = daily[product if product in daily else product.partition("_")[2]]
        span = slice((first - days[0]).days, (last - days[0]).days + 1)
        if days[0] <= first and last <= days[-1] and hours[span].any():
            prices = hours[span] @ values[:, span] / hours[span].sum()
            found |= {(first, last, zone, product): row for zone, row in zip(zones, prices, strict=True)}
    rows = summarised(found, CONTRACT).astype(dict.fromkeys(CONTRACT[:2], "datetime64[us]"))
    return rows.sort_values(["zone", "product", "first_day"], ignore_index=True)


def _contracts(days: Sequence[date]) -> Iterator[tuple[str, date, date]]:
    for day in days:
        yield from ((product, day, day) for product in ("base", "peak", "off_peak"))
        yield from ((it.product, day, it.last_day) for it in blocks_with(day) if it.first_day == day)
        if day.day == 1:
            last = (pd.Timestamp(day) + pd.offsets.MonthEnd()).date()
            yield from ((product, day, last) for product in ("month_base", "month_peak"))
