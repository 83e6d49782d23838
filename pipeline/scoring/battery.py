"""What a battery earns at the auction's prices when each forecast sets its schedule."""

from datetime import date

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.products.battery import Battery

BATTERY = Battery()
_SCHEDULED_ON = ["final", "chp", "dispatch", "yesterday"]
_COLUMNS = ["zone", "model", "days", "earned_eur", "perfect_eur", "share_of_perfect"]
_FORECASTS = ", ".join(f"max(price_eur_mwh) FILTER (model = '{model}') AS {model}" for model in _SCHEDULED_ON)
# Only whole days that the naive forecast has too, so that all are judged on the same ones.
_PERIODS = f"""
    SELECT *, count(*) OVER whole_day AS periods
    FROM (
        SELECT zone, delivery_day, time, minutes, max(observed_eur_mwh) AS observed, {_FORECASTS}
        FROM price_errors WHERE delivery_day BETWEEN ? AND ? GROUP BY zone, delivery_day, time, minutes
    )
    JOIN (SELECT delivery_day, 1440 - shift_minutes AS day_minutes FROM stored.calendar) USING (delivery_day)
    WHERE yesterday IS NOT NULL
    WINDOW whole_day AS (PARTITION BY zone, delivery_day, minutes)
    QUALIFY periods * minutes = day_minutes
    ORDER BY zone, delivery_day, time
"""


def battery_values(connection: DuckDBPyConnection, first: date, last: date) -> pd.DataFrame:
    """A row for each zone and model."""
    days = []
    for (minutes, periods), alike in connection.execute(_PERIODS, [first, last]).df().groupby(["minutes", "periods"]):
        prices = {name: alike[name].to_numpy().reshape(-1, periods) for name in ("observed", *_SCHEDULED_ON)}
        earned_eur = {
            name: BATTERY.earnings_eur(expected, prices["observed"], minutes) for name, expected in prices.items()
        }
        held = {name: np.isfinite(expected).all(axis=1) for name, expected in prices.items()}
        days.append(pd.DataFrame(earned_eur).where(pd.DataFrame(held)).assign(zone=alike["zone"].to_numpy()[::periods]))
    rows = []
    for zone, own in pd.concat(days).groupby("zone") if days else ():
        # Only a modelled zone has `chp` and `dispatch`.
        for model in own[_SCHEDULED_ON].dropna(axis="columns", how="all"):
            had = own.dropna(subset=model)
            earned, perfect_eur = had[model].sum(), had["observed"].sum()
            rows.append((zone, model, len(had), earned, perfect_eur, earned / perfect_eur if perfect_eur else np.nan))
    return pd.DataFrame(rows, columns=_COLUMNS)
