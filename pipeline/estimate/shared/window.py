"""The hours on which a day is estimated: the recent past, the day, and a few hours after it."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings, on_day
from pipeline.common.market_time import BRUSSELS, day_end, day_start, period_minutes
from pipeline.known.gate import Known

HOUR = pd.Timedelta(hours=1)


class Window:
    """Arrays "over the window" have one value an hour along their last axis."""

    def __init__(self, day: date, market: MarketSettings) -> None:
        self.day = day
        self.days = market.calibration.days
        self.minutes = period_minutes(day)
        self.floor_eur_mwh = on_day(market.price_floor_eur_mwh, day)
        self.cap_eur_mwh = on_day(market.price_cap_eur_mwh, day)
        start, end = pd.Timestamp(day_start(day)), pd.Timestamp(day_end(day))
        before, after = market.horizon.hours_before, market.horizon.hours_after
        first = day_start(day - timedelta(self.days))
        self.hours = pd.date_range(first, end + after * HOUR, freq=HOUR, inclusive="left", unit="us")
        self.today = slice(int((start - first) / HOUR), int((end - first) / HOUR))
        local = self.hours.tz_convert(BRUSSELS).tz_localize(None)
        # The hours after the day count as part of it: they share its fuel prices and availability.
        self.day_index = np.minimum((local.normalize() - local[0]).days.to_numpy(), self.days)
        self.dates = pd.date_range(local[0], periods=self.days + 1, unit="us")
        self.recency = 0.5 ** ((self.days - self.day_index) / market.calibration.half_life_days)

        step = f"{self.minutes}min"
        self.times = pd.date_range(start - before * HOUR, end + after * HOUR, freq=step, inclusive="left", unit="us")
        self.per_hour = 60 // self.minutes
        self.offsets = (np.arange(self.per_hour) + 0.5) / self.per_hour - 0.5  # of each period from its hour's middle
        self.delivery = slice(before * self.per_hour, len(self.times) - after * self.per_hour)
        self.clock_hours = self.times[self.delivery].tz_convert(BRUSSELS).hour.to_numpy()
        self._horizon = slice(self.today.start - before, len(self.hours))

    def read(self, known: Known, dataset: str) -> pd.DataFrame:
        return known.series(dataset, self.days).reindex(self.hours)

    def continued(self, values: Floats) -> Floats:
        """Extend values that end with the day over the window: the day's first hours again, joined without a jump."""
        values = values[..., -self.today.stop :]
        extra = len(self.hours) - self.today.stop
        jump = values[..., -1:] - values[..., -25:-24]
        return np.concatenate([values, values[..., -24 : -24 + extra] + jump], axis=-1)

    def by_day(self, values: Floats, statistic: str) -> Floats:
        """One figure for each day of the window, NaN where it has no values."""
        return pd.Series(values).groupby(self.day_index[: len(values)]).agg(statistic).to_numpy()

    def daily_means(self, values: Floats) -> Floats:
        """Of values without gaps."""
        return np.bincount(self.day_index, values) / np.bincount(self.day_index)

    def bid(self, price_eur_mwh: Floats) -> Floats:
        """In cents and inside the day's price limits, so that any offer is taken before shortage or surplus."""
        return price_eur_mwh.clip(self.floor_eur_mwh + 1, self.cap_eur_mwh - 1).round(2)

    def steps(self, values: Floats) -> Floats:
        """From the window's hours to the case's periods, constant within each hour."""
        return np.repeat(values[..., self._horizon], self.per_hour, axis=-1)

    def hourly_means(self, values: Floats) -> Floats:
        """From the case's periods to the same."""
        return values.reshape(*values.shape[:-1], -1, self.per_hour).mean(axis=-1).repeat(self.per_hour, axis=-1)

    def ramps(self, values: Floats) -> Floats:
        """From the window's hours to the case's periods, sloping within each hour and keeping its mean."""
        slopes = np.gradient(values, axis=-1)
        return self.steps(values) + self.steps(slopes) * np.tile(self.offsets, len(self.times) // self.per_hour)
