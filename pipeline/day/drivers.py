"""A day's main inputs in a few figures, so that a trader can see which of them moved."""

import pandas as pd

from pipeline.known.cleaning import CleanInputs
from pipeline.known.forecasts import KINDS
from pipeline.known.gate import Known

FOSSIL = ("lignite", "hard_coal", "gas", "oil")


def day_drivers(inputs: CleanInputs, generation: pd.DataFrame) -> pd.DataFrame:
    """Means over the day, a row for each modelled zone."""
    zones = pd.Index(inputs.market.zones, name="zone")
    forecasts_mw = {key: mw[inputs.forecasts.today].mean() for key, mw in inputs.forecasts.hourly_mw.items()}
    plant = generation.groupby(["technology", "zone"])[["available_mw", "power_mw"]].mean()

    def total_mw(column: str, *technologies: str) -> pd.Series:
        chosen = plant.index.get_level_values("technology").isin(technologies)
        return plant.loc[chosen, column].groupby("zone").sum().reindex(zones, fill_value=0.0)

    rows = pd.DataFrame(
        {f"{kind}_mw": [forecasts_mw.get((kind, zone)) for zone in zones] for kind in KINDS}, zones, dtype=float
    )
    rows["nuclear_mw"], rows["fossil_mw"] = total_mw("available_mw", "nuclear"), total_mw("available_mw", *FOSSIL)
    rows["margin_mw"] = rows["fossil_mw"] - total_mw("power_mw", *FOSSIL)
    rows["gas_eur_mwh"] = inputs.table.fuels.quotes["gas_eur_mwh"]
    rows["co2_eur_t"] = inputs.table.fuels.quotes["co2_eur_t"]
    return rows.round(2).reset_index()


def with_early_auctions(drivers: pd.DataFrame, known: Known) -> pd.DataFrame:
    """They come after the solution, and add a row for any other zone that has one."""
    early = known.series("early_prices", 0).mean().groupby(level="zone").mean().astype(float).round(2)
    return drivers.set_index("zone").join(early.rename("early_auction_eur_mwh"), how="outer").reset_index()
