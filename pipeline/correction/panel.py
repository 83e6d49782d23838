"""Earlier runs and the day's own, laid out like the price table: zones by days by 24 clock hours."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.correction.blend import blended, statistical_mean
from pipeline.correction.features import PLANT, PRICES, HourlyFeatures
from pipeline.known.cleaning import CleanInputs
from pipeline.known.clock_table import PriceTable
from pipeline.known.lags import gapless

# A week less than may be read, because the learners are fitted as of the week's Monday.
RUN_DAYS = RUN_HISTORY_DAYS - 7
ENOUGH_LIKE_DAYS = 120
# So many days of prices come before the first run, for its lags.
_LAG_DAYS = 30


@dataclass(frozen=True)
class EarlierRuns:
    features_of: Callable[[date], HourlyFeatures | None]
    # The days whose run knew other things than today's, or was made by another model. They teach less.
    unlike: Collection[date] = ()

    def before(self, day: date) -> dict[date, HourlyFeatures]:
        days = (day - timedelta(age) for age in range(RUN_DAYS, 0, -1))
        return {past: found for past in days if (found := self.features_of(past))}


@dataclass(frozen=True, eq=False)
class Panel:
    table: PriceTable
    zones: tuple[str, ...]
    modelled: np.ndarray  # by zone
    observed: Floats  # NaN where unknown, as on the last day
    members: Floats  # `chp` and the statistical forecasts, NaN where there is no run
    plant: dict[str, Floats]  # NaN also where a zone's plant is not modelled
    guess: Floats
    scored: np.ndarray  # by day, whether a run can be compared with the auction
    unlike: np.ndarray  # by day

    @property
    def chp(self) -> Floats:
        """An outer zone has none, and takes the statistical mean."""
        return self.members[0]

    def member(self, name: str) -> Floats:
        return self.members[PRICES.index(f"{name}_eur_mwh")]

    @cached_property
    def statistical(self) -> Floats:
        return statistical_mean(self.members)

    @cached_property
    def past_prices(self) -> Floats:
        """Without gaps; a zone that has no prices takes the mean of the others."""
        held = [gapless(grid) if np.isfinite(grid).any() else None for grid in self.observed]
        common = np.mean([grid for grid in held if grid is not None], axis=0)
        return np.array([common if grid is None else grid for grid in held])

    @property
    def scored_days(self) -> int:
        return int(self.scored.sum())

    @property
    def like_days(self) -> int:
        return int((self.scored & ~self.unlike).sum())

    def weights(self, enough_like_days: int, half_life_days: float = np.inf) -> Floats:
        """Days by one: how much each run counts."""
        age_days = np.arange(len(self.scored))[::-1, None]
        return _likeness(self.scored, self.unlike, enough_like_days) * 0.5 ** (age_days / half_life_days)

    def last_days(self, days: int) -> Self:
        grids = {name: getattr(self, name)[..., -days:, :] for name in ("observed", "members", "guess")}
        plant = {name: grid[:, -days:] for name, grid in self.plant.items()}
        table, scored, unlike = self.table.last_days(days), self.scored[-days:], self.unlike[-days:]
        return replace(self, table=table, plant=plant, scored=scored, unlike=unlike, **grids)

    def cells(self, today: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The zone and clock hour of each row."""
        return pd.Index(self.zones).get_indexer(today["zone"]), today["time"].dt.tz_convert(BRUSSELS).dt.hour.to_numpy()


def _likeness(scored: np.ndarray, unlike: np.ndarray, enough_days: int) -> Floats:
    """Unlike runs fade, and are gone once there are enough like ones."""
    return np.where(unlike, max(0.0, 1 - (scored & ~unlike).sum() / enough_days) ** 2, 1.0)[:, None]


def read_panel(
    inputs: CleanInputs, zones: Sequence[str], runs: Mapping[date, HourlyFeatures], unlike_days: Collection[date]
) -> Panel:
    day = inputs.known.day
    table = inputs.prices.last_days((day - min(runs)).days + _LAG_DAYS)
    shape = (len(zones), len(table.dates), 24)
    observed = np.array([table.prices.get(zone, np.full(shape[1:], np.nan)) for zone in zones])
    grids = np.full((len(PRICES) + len(PLANT), *shape), np.nan, np.float32)
    for past, run in runs.items():
        grids[:, :, (past - day).days - 1] = run.in_zones(run.values, zones)
    members = grids[: len(PRICES)].astype(float)
    members[0] = np.where(np.isnan(members[0]), statistical_mean(members), members[0])
    modelled = np.isin(zones, list(inputs.market.zones))
    scored = np.asarray(np.isfinite(observed - members[0]).any(axis=(0, 2)))
    unlike = table.dates.isin(pd.to_datetime(list(unlike_days)))
    guess = blended(members, observed, _likeness(scored, unlike, ENOUGH_LIKE_DAYS), table.lags)
    plant = dict(zip(PLANT, grids[len(PRICES) :], strict=True))
    return Panel(table, tuple(zones), modelled, observed, members, plant, guess, scored, unlike)
