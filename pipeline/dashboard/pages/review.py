"""Why the forecast missed the auction, on a day or over a few."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.dashboard.command_runner import answer
from pipeline.dashboard.selection import chosen_days, day_and_zone, modelled_among
from pipeline.dashboard.waterfall import waterfall
from pipeline.desk.causes.reports import by_cause, verdict
from pipeline.desk.causes.split import BLOCKS


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    page = day_and_zone(connection, arguments)
    day, zone = page["chosen"].day, page["zone"]
    if not (result := answer(connection, ["review", str(day), str(day + timedelta(chosen_days(arguments) - 1))])):
        return page
    errors, misses, costs = (pd.DataFrame(result[name]) for name in ("errors", "misses", "costs"))
    if zone not in (held := set(errors["zone"])):
        return page | {"doubts": [f"The auction's prices for {zone} are not held."]}
    own, worst = (rows[rows["zone"] == zone].set_index("cause") for rows in (errors, misses))
    zones = [it for it in dict.fromkeys([*modelled_among(page["zones"]), zone]) if it in held]
    return page | {
        "doubts": result["warnings"],
        "steps": waterfall(own[BLOCKS]),
        "worst_time": pd.Timestamp(worst["time"].iloc[0]),
        "worst_steps": waterfall(worst[["error_eur_mwh"]]),
        "costs": by_cause(costs, "cost_eur_mwh", zones, "mean absolute error"),
        "verdict": verdict(costs, [zone], result["unchanged"]),
    }
