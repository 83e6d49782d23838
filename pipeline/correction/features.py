"""What a solved day tells the second stage: as it is stored, and by clock hour as it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.day.day_model import DayModel
from pipeline.day.drivers import FOSSIL
from pipeline.estimate.prices.ensemble import MEMBER_SHARES

# A neighbour's `chp` is its price in the case. An outer zone has none.
PRICES = tuple(f"{name}_eur_mwh" for name in ("chp", *MEMBER_SHARES))
# Only modelled zones have these.
PLANT = (
    "dispatch_eur_mwh",
    "reserve_eur_mwh",
    "margin_mw",
    "held_back_mw",
    "storage_mw",
)
# Their shapes within the hour are kept too.
_SHAPED = ("chp_eur_mwh", "renewable_mw")


def run_features(model: DayModel, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each period of each zone that gets a forecast, the modelled ones first."""
    times = model.times[model.delivery]
    zones = list(dict.fromkeys([*model.zones, *model.statistical_eur_mwh["ridge"]]))

    def by_zone(rows: pd.DataFrame, values: pd.Series) -> Floats:
        """Summed over the rows of a zone and period."""
        zone, period = pd.Index(zones).get_indexer(rows["zone"]), times.get_indexer(rows["time"])
        cells = (zone * len(times) + period)[zone >= 0]
        totals = np.bincount(cells, values.to_numpy()[zone >= 0], len(zones) * len(times)).reshape(len(zones), -1)
        return np.where(np.isin(zones, model.case.zones)[:, None], totals, np.nan)

    def output_mw(values_mw: pd.Series, *technologies: str) -> Floats:
        return by_zone(generation, values_mw * generation["technology"].isin(technologies))

    prices, balances, generation = (tables[name] for name in ("prices", "zones", "generation"))
    power_mw, spare_mw = generation["power_mw"], generation["available_mw"] - generation["power_mw"]
    chp, dispatch = (
        by_zone(prices, prices["price_eur_mwh"] * (prices["model"] == name)) for name in ("chp", "dispatch")
    )
    modelled = np.isin(zones, model.zones)[:, None]
    chp = np.where(modelled, chp, by_zone(balances, balances["price_eur_mwh"]))
    members = [
        np.array([found.get(zone, own) for zone, own in zip(zones, chp, strict=True)]).round(2)
        for found in map(model.statistical_eur_mwh.__getitem__, MEMBER_SHARES)
    ]
    plant = [
        dispatch,
        by_zone(balances, balances["reserve_price_eur_mwh"]),
        output_mw(spare_mw, *FOSSIL),
        output_mw(spare_mw, "wind", "solar", "nuclear"),
        output_mw(power_mw, "pumped_storage", "battery")
        - output_mw(power_mw, "pumped_storage_consumption", "battery_consumption"),
        output_mw(generation["available_mw"], "wind", "solar"),
    ]
    grids = zip((*PRICES, *PLANT, "renewable_mw"), (chp, *members, *np.where(modelled, plant, np.nan)), strict=True)
    keys = {"time": times[np.tile(np.arange(len(times)), len(zones))], "minutes": np.int32(model.minutes)}
    return pd.DataFrame(keys | {"zone": np.repeat(zones, len(times))} | {name: grid.ravel() for name, grid in grids})


@dataclass(frozen=True, eq=False)
class HourlyFeatures:
    zones: tuple[str, ...]
    values: np.ndarray  # PRICES and then PLANT, by zones by clock hours
    # `chp`, and the wind and solar on offer: by zones by hours by quarters, less the hour's mean. None for hours.
    shapes: np.ndarray | None

    @classmethod
    def of(cls, rows: pd.DataFrame | pa.Table) -> Self:
        """Earlier models had one statistical forecast, which stands in for each of today's, and no `renewable_mw`."""
        table = rows if isinstance(rows, pa.Table) else pa.Table.from_pandas(rows, nthreads=1)
        zone, zones = pd.factorize(table["zone"].to_numpy())
        period, times = pd.factorize(table["time"].to_numpy())
        local = pd.DatetimeIndex(times, tz="UTC").tz_convert(BRUSSELS)
        hour, quarter = zone * 24 + local.hour.to_numpy()[period], local.minute.to_numpy()[period] // 15

        def means(cells: np.ndarray, name: str, *shape: int) -> Floats:
            counts = np.bincount(cells, minlength=np.prod(shape))
            totals = np.bincount(
                cells, table[name if name in table.column_names else "regression_eur_mwh"].to_numpy(), len(counts)
            )
            grid = (totals / np.where(counts, counts, np.nan)).reshape(shape)
            # The hour that the spring clock change skips.
            grid[:, 2] = np.where(np.isnan(grid[:, 2]), grid[:, 3], grid[:, 2])
            return grid

        values = np.array([means(hour, name, len(zones), 24) for name in (*PRICES, *PLANT)])
        shapes = None
        if table["minutes"][0].as_py() == 15:
            shapes = np.zeros((len(_SHAPED), len(zones), 24, 4))
            for shape, name in zip(shapes, _SHAPED, strict=True):
                shape += means(hour * 4 + quarter, name, *shape.shape) if name in table.column_names else 0
            shapes -= shapes.mean(axis=-1, keepdims=True)
        return cls(tuple(zones), values.astype(np.float32), shapes)

    def in_zones(self, grids: np.ndarray, zones: Sequence[str]) -> np.ndarray:
        """The second axis laid out for other zones, NaN where the run lacks one."""
        if tuple(zones) == self.zones:
            return grids
        places = np.array([self.zones.index(zone) if zone in self.zones else -1 for zone in zones])
        found = grids[:, places]
        found[:, places < 0] = np.nan
        return found
