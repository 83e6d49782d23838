"""The stored form of a flow-based domain, whatever layout it came in."""

import pandas as pd

from pipeline.common.market_time import day_end, day_start, delivery_day
from pipeline.ingest.parsing.times import step_minutes


def domain_rows(time: pd.Series, name: pd.Series, ram_mw: pd.Series, ptdf: pd.DataFrame) -> pd.DataFrame:
    """`ptdf` has one column a hub. JAO leaves a factor empty where a hub does not load the element."""
    # Switzerland is reported for information: it has no net position in the coupling.
    ptdf = ptdf.drop(columns="CH", errors="ignore").dropna(axis="columns", how="all")
    steps = step_minutes(time)
    rows = pd.DataFrame({"time": time, "minutes": steps.where(steps <= 60, 60), "name": name, "ram_mw": ram_mw})
    rows = rows.join(ptdf.fillna(0.0).add_prefix("ptdf_"))
    # The market model states these balances itself.
    return rows[~name.str.lower().str.startswith("equality constraint")]


def partial_days(rows: pd.DataFrame) -> list[str]:
    """The delivery days that the rows touch but do not cover."""
    periods = rows.drop_duplicates("time")
    covered = periods["minutes"].groupby(periods["time"].map(delivery_day)).sum()
    return [str(day) for day in covered.index if covered[day] * 60 < (day_end(day) - day_start(day)).total_seconds()]
