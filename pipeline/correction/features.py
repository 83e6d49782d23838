"""What a solved day tells the second stage, by zone and period."""

from collections.abc import Mapping

import pandas as pd

from pipeline.day.drivers import FOSSIL

_KEYS = ["time", "minutes", "zone"]


def run_features(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = tables["prices"].pivot(index=_KEYS, columns="model", values="price_eur_mwh")
    zones = tables["zones"].set_index(_KEYS)
    generation = tables["generation"].assign(spare_mw=lambda table: table["available_mw"] - table["power_mw"])

    def total(column: str, *technologies: str) -> pd.Series:
        chosen = generation[generation["technology"].isin(technologies)]
        return chosen.groupby(_KEYS)[column].sum().reindex(rows.index, fill_value=0.0)

    return pd.DataFrame(
        {
            "chp_eur_mwh": rows["chp"],
            "dispatch_eur_mwh": rows["dispatch"],
            "regression_eur_mwh": zones["regression_eur_mwh"].reindex(rows.index).fillna(rows["chp"]),
            "reserve_eur_mwh": zones["reserve_price_eur_mwh"].reindex(rows.index),
            "export_mw": zones["export_mw"].reindex(rows.index),
            "margin_mw": total("spare_mw", *FOSSIL),
            "gas_mw": total("power_mw", "gas"),
            "coal_mw": total("power_mw", "lignite", "hard_coal"),
            "held_back_mw": total("spare_mw", "wind", "solar", "nuclear"),
            "storage_mw": total("power_mw", "pumped_storage") - total("power_mw", "pumped_storage_consumption"),
        }
    ).reset_index()
