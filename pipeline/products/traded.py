"""The products that a desk trades, valued on each path. The view `product_forecasts` values them on the auction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import BRUSSELS, PEAK_HOURS, PEAK_WEEKDAYS, days_between
from pipeline.correction.bands import QUANTILES
from pipeline.products.paths import DayPaths
from pipeline.products.renewables import CAPTURED

# For each product of several days: its first and last weekday, and the daily product that it is made of.
_BLOCKS = {"weekend_base": (5, 6, "base"), "week_base": (0, 6, "base"), "week_peak": (0, 4, "peak")}
PRODUCTS = ("base", "peak", "off_peak", "top_bottom_2h", *(f"{kind}_capture" for kind in CAPTURED), *_BLOCKS)
_EXTREME_MINUTES = 120


@dataclass(frozen=True)
class Block:
    product: str
    first_day: date
    last_day: date

    @property
    def days(self) -> list[date]:
        return days_between(self.first_day, self.last_day)

    def values(self, days: Sequence[DayPaths]) -> Floats:
        """Zones by paths, from its days in the same zones. A day weighs by its hours in the product."""
        hours = [hours_in(day)[_BLOCKS[self.product][2]] for day in days]
        return (
            sum(weights @ day.eur_mwh for weights, day in zip(hours, days, strict=True)) / np.concatenate(hours).sum()
        )


def blocks_with(day: date) -> Iterator[Block]:
    monday = day - timedelta(day.weekday())
    for product, (first, last, _) in _BLOCKS.items():
        if first <= day.weekday() <= last:
            yield Block(product, monday + timedelta(first), monday + timedelta(last))


def hours_in(day: DayPaths) -> dict[str, Floats]:
    """How long each period delivers in each product. Saturday and Sunday have no peak, but holidays do."""
    peak = day.times.tz_convert(BRUSSELS).hour.isin(PEAK_HOURS) & (day.day.weekday() in PEAK_WEEKDAYS)
    delivers = {"base": np.ones_like(peak), "peak": peak, "off_peak": ~peak}
    return {product: periods * day.minutes / 60 for product, periods in delivers.items() if periods.any()}


def daily_values(day: DayPaths, renewables: pd.DataFrame) -> dict[str, Floats]:
    """Zones by paths for each product. A capture price is NaN where no output is forecast."""
    values = {product: hours @ day.eur_mwh / hours.sum() for product, hours in hours_in(day).items()}
    rising, periods = np.sort(day.eur_mwh, axis=1), _EXTREME_MINUTES // day.minutes
    values["top_bottom_2h"] = (rising[:, -periods:] - rising[:, :periods]).mean(axis=1)
    for kind in CAPTURED:
        output_mw = day.laid_out(renewables, f"{kind}_mw")
        total_mw = output_mw.sum(axis=1)
        values[f"{kind}_capture"] = (output_mw.mT @ day.eur_mwh)[:, 0] / np.where(total_mw > 0, total_mw, np.nan)
    return values


def border_value(day: DayPaths, zone: str, to_zone: str) -> Floats:
    """For each path: what a MW of capacity towards `to_zone` earns in a mean hour, as it is used only when it pays."""
    spread = day.eur_mwh[day.zones.index(to_zone)] - day.eur_mwh[day.zones.index(zone)]
    return np.asarray(np.maximum(spread, 0, out=spread).sum(axis=0) / len(spread))


def product_table(day: DayPaths, renewables: pd.DataFrame, borders: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """A run's daily products, and then its borders, which alone have a `to_zone`."""
    values: dict[tuple[str, str | None, str], Floats] = {
        (zone, None, product): row
        for product, grid in daily_values(day, renewables).items()
        for zone, row in zip(day.zones, grid, strict=True)
    }
    values |= {(*ends, "base"): border_value(day, *ends) for ends in borders if set(ends) <= set(day.zones)}
    return summarised(values, ["zone", "to_zone", "product"]).astype({"to_zone": "str"})


def summarised(values: Mapping[tuple, Floats], keys: Sequence[str]) -> pd.DataFrame:
    """A row for each key that has values, with their mean and quantiles."""
    values = {key: row for key, row in values.items() if np.isfinite(row).all()}
    grid = np.array(list(values.values())) if values else np.empty((0, 1))
    figures = np.vstack([grid.mean(axis=1), np.quantile(grid, list(QUANTILES.values()), axis=1, method="hazen")])
    columns = dict(zip(["mean_eur_mwh", *QUANTILES], figures.round(2) + 0.0, strict=True))
    return pd.concat([pd.DataFrame(list(values), columns=list(keys)), pd.DataFrame(columns)], axis="columns")
