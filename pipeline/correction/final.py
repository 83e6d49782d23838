"""The desk's forecast for one day."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.day.model import Fallback
from pipeline.gate import Known
from pipeline.settings.market import MarketSettings

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}


@dataclass(frozen=True, eq=False)
class FinalForecast:
    table: pd.DataFrame
    fallbacks: tuple[Fallback, ...]


def final_forecast(
    known: Known, market: MarketSettings, features_of: Callable[[date], pd.DataFrame | None]
) -> FinalForecast:
    today = features_of(known.day)
    assert today is not None
    table = today[["time", "minutes", "zone"]].assign(price_eur_mwh=today["chp_eur_mwh"])
    table = table.assign(**dict.fromkeys([*QUANTILES, "negative_probability"], np.nan))
    return FinalForecast(table, (Fallback("earlier_runs", None, "too few earlier days; final is chp"),))
