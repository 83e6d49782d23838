"""What `moves` and `review` share: changing a day one cause at a time, and tabling what each step did."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

import models
from pipeline.common.market_time import BRUSSELS, PEAK_HOURS
from pipeline.desk.causes.swaps import Swap, View
from pipeline.desk.what_if.changed_day import ChangedDay
from pipeline.desk.what_if.repricer import Priced, Repricer, is_same_market

BLOCKS = ["baseload_eur_mwh", "peak_eur_mwh"]
# Statistical forecasts are stored to the cent.
_SAME_EUR_MWH = 0.006


def steps(repricer: Repricer, swaps: Mapping[str, Swap], causes: list[str]) -> Iterator[ChangedDay]:
    """The day after each swap that changes it, on top of those before. Its cause is added to `causes`."""
    view, last = View(repricer.fit, repricer.inputs), repricer.base.model
    for cause, swap in swaps.items():
        view = swap(view)
        model = repricer.build(view.inputs, view.fit)
        if not is_same_market(last, model) or not all(
            np.allclose(prices, last.statistical_eur_mwh[member].get(zone, np.nan), rtol=0, atol=_SAME_EUR_MWH)
            for member, zones in model.statistical_eur_mwh.items()
            for zone, prices in zones.items()
        ):
            causes.append(cause)
            yield ChangedDay(view.inputs, last := model)


def step_effects(repricer: Repricer, causes: list[str], priced: list[Priced]) -> pd.DataFrame:
    """By zone and time, with a column for each cause: what its step added to `final`.

    The neighbours' step sets the price of those zones themselves, so it counts only in the modelled ones.
    """
    finals = pd.concat([it.final for it in priced], axis="columns", keys=["base", *causes])
    effects = finals.diff(axis="columns").drop(columns="base")
    if "neighbours" in effects:
        effects["neighbours"] *= effects.index.get_level_values("zone").isin(repricer.base.model.zones)
    return effects


def blocks(prices: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """From prices by zone and time. The rows are the zones, or with a column for each cause, the zones and causes."""
    in_peak = prices.index.get_level_values("time").tz_convert(BRUSSELS).hour.isin(PEAK_HOURS)
    means = [rows.groupby("zone", sort=False).mean() for rows in (prices, prices[in_peak])]
    if isinstance(prices, pd.DataFrame):
        means = [rows.rename_axis(columns="cause").stack() for rows in means]
    return pd.concat(means, axis="columns", keys=BLOCKS)


def unconverged(priced: Iterable[Priced]) -> list[str]:
    endings = sorted({str(it.status) for it in priced if it.status is not models.Status.OPTIMAL})
    return [f"some prices did not converge ({', '.join(endings)}), so the parts are uncertain"] if endings else []
