"""The hours on which a market is estimated: the weeks before the moment, on to the delivery day, and a few more."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings, on_day
from pipeline.common.market_time import BRUSSELS, day_end, day_start, period_minutes
from pipeline.common.periods import clock_positions, period_starts

HOUR = pd.Timedelta(hours=1)


class Window:
    """An array "over the window" has 24 clock hours a day along its last axis.

    All the days that are forecast from one moment start their window on the same day, so one fit serves them all.
    """

    def __init__(self, day: date, market: MarketSettings, further_days: int, minutes: int | None = None) -> None:
        self.day, self.days, self.minutes = day, market.calibration.days + further_days, minutes or period_minutes(day)
        self.floor_eur_mwh = on_day(market.price_floor_eur_mwh, day)
        self.cap_eur_mwh = on_day(market.price_cap_eur_mwh, day)
        before, after = market.horizon.hours_before, market.horizon.hours_after
        whole_days = period_starts(day - timedelta(self.days), day, 60)
        self.dates, positions = clock_positions(whole_days)
        self.starts = whole_days[positions.ravel()].append(pd.date_range(day_end(day), periods=after, freq=HOUR))
        self.hours = np.arange(len(self.starts))
        self.past, self.today = slice(24 * market.calibration.days), slice(24 * self.days, 24 * self.days + 24)
        # The hours after the day count as part of it: they share its fuel prices and availability.
        self.day_index = np.minimum(self.hours // 24, self.days)

        start, end = day_start(day) - before * HOUR, day_end(day) + after * HOUR
        self.times = pd.date_range(start, end, freq=f"{self.minutes}min", inclusive="left", unit="us")
        self.per_hour = 60 // self.minutes
        self.offsets = (np.arange(self.per_hour) + 0.5) / self.per_hour - 0.5  # of each period from its hour's middle
        self.delivery = slice(before * self.per_hour, len(self.times) - after * self.per_hour)
        local = self.times[: self.delivery.stop].tz_convert(BRUSSELS).tz_localize(None)
        own_hours = ((local - self.dates[0]) // HOUR).to_numpy()
        self.period_hours = np.append(own_hours, self.hours[self.today.stop :].repeat(self.per_hour))
        self.clock_hours = own_hours[self.delivery] % 24

    def over(self, grid: Floats) -> Floats:
        """From days by clock hours that end with the delivery day. The hours after it are NaN."""
        return np.append(grid[-self.days - 1 :], np.full(len(self.hours) - self.today.stop, np.nan))

    def continued(self, grid: Floats) -> Floats:
        """Likewise, but the hours after the day repeat its first ones, joined without a jump."""
        after = grid[-1, : len(self.hours) - self.today.stop] + grid[-1, -1] - grid[-2, -1]
        return np.append(grid[-self.days - 1 :], after)

    def daily(self, values: Floats) -> Floats:
        """From one value a day, ending with the delivery day."""
        return values[..., -self.days - 1 :][..., self.day_index]

    def carried(self, values: Floats) -> Floats:
        """From one value a day, starting with the window. Later days keep the last."""
        return values[np.minimum(self.day_index, len(values) - 1)]

    def by_day(self, values: Floats) -> Floats:
        """Back to days by clock hours."""
        return values[..., : self.today.stop].reshape(*values.shape[:-1], -1, 24)

    def bid(self, price_eur_mwh: Floats) -> Floats:
        """In cents and inside the day's price limits, so that any offer is taken before shortage or surplus."""
        return price_eur_mwh.clip(self.floor_eur_mwh + 1, self.cap_eur_mwh - 1).round(2)

    def steps(self, values: Floats) -> Floats:
        """From the window's hours to the case's periods, constant within each hour."""
        return values[..., self.period_hours]

    def ramps(self, values: Floats) -> Floats:
        """From the window's hours to the case's periods, sloping within each hour and keeping its mean."""
        slopes = np.gradient(values, axis=-1)
        return self.steps(values) + self.steps(slopes) * np.tile(self.offsets, len(self.times) // self.per_hour)

    def hourly_means(self, values: Floats) -> Floats:
        """From the case's periods to the same."""
        return values.reshape(*values.shape[:-1], -1, self.per_hour).mean(axis=-1).repeat(self.per_hour, axis=-1)
