"""A day's main inputs in a few figures, so that a trader can see which of them moved."""

import numpy as np
import pandas as pd

from pipeline.day.day_model import DayModel
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs
from pipeline.known.prices import Prices

FOSSIL = ("lignite", "hard_coal", "gas", "oil")


def day_drivers(inputs: Inputs, model: DayModel, generation: pd.DataFrame) -> pd.DataFrame:
    """Means over the day, a row for each modelled zone."""
    zones = pd.Index(inputs.market.zones, name="zone")
    forecasts_mw = {key: mw[-1].mean() for key, mw in inputs.forecasts.mw.items()}
    plant = generation.groupby(["technology", "zone"])[["available_mw", "power_mw"]].mean()

    def total_mw(column: str, *technologies: str) -> pd.Series:
        chosen = plant.index.get_level_values("technology").isin(technologies)
        return plant.loc[chosen, column].groupby("zone").sum().reindex(zones, fill_value=0.0)

    rows = pd.DataFrame(
        {f"{kind}_mw": [forecasts_mw.get((kind, zone)) for zone in zones] for kind in KINDS}, zones, dtype=float
    )
    rows["nuclear_mw"], rows["fossil_mw"] = total_mw("available_mw", "nuclear"), total_mw("available_mw", *FOSSIL)
    rows["margin_mw"] = rows["fossil_mw"] - total_mw("power_mw", *FOSSIL)
    rows["gas_eur_mwh"] = inputs.fuels.quotes["gas_eur_mwh"][-1]
    rows["co2_eur_t"] = inputs.fuels.quotes["co2_eur_t"][-1]
    rows["correction_mw"] = [model.correction_mw[zone][model.delivery].mean() for zone in zones]
    scarce_mw = generation[generation["technology"] == "scarcity"].groupby("zone")["power_mw"].max()
    rows["scarcity_mw"] = scarce_mw.reindex(zones, fill_value=0.0)
    return rows.round(2).reset_index()


def with_early_auctions(drivers: pd.DataFrame, prices: Prices) -> pd.DataFrame:
    """They come after the solution, and add a row for any other zone that has one."""
    out = {key: grid[-1] for key, grid in prices.early_prices.items() if np.isfinite(grid[-1]).any()}
    zones = pd.Index([zone for zone, _ in out], dtype="str", name="zone")
    early = pd.Series(map(np.nanmean, out.values()), zones, float).groupby("zone").mean().round(2)
    return drivers.set_index("zone").join(early.rename("early_auction_eur_mwh"), how="outer").reset_index()
