"""A scenario as text for the terminal, and as JSON."""

import json

import pandas as pd

from pipeline.common.market_time import PEAK_HOURS
from pipeline.common.text import aligned, printable
from pipeline.desk.stored_day import CLOCK
from pipeline.desk.what_if.repricing import Scenario

_NOTABLE_MW = 10


def as_json(result: Scenario) -> str:
    prices = result.prices.assign(time=result.prices["time"].map(pd.Timestamp.isoformat))
    plain = {name: getattr(result, name) for name in ("run_id", "hindsight", "changes", "status", "gap", "seconds")}
    tables = {"prices": prices.to_dict("records"), "generation": result.generation.to_dict("records")}
    return json.dumps({"day": str(result.day)} | plain | tables)


def as_text(result: Scenario) -> str:
    prices = result.prices
    zones = list(prices["zone"].unique())
    periods = prices.pivot(index="time", columns="zone", values="difference_eur_mwh")[zones]
    baseload = prices.groupby("zone").mean(numeric_only=True).loc[zones]
    peak = periods[periods.index.hour.isin(PEAK_HOURS)].mean()
    summary = [
        ["", *zones],
        _row("baseload, base", baseload["base_eur_mwh"], ".2f"),
        _row("baseload, scenario", baseload["scenario_eur_mwh"], ".2f"),
        _row("baseload difference", baseload["difference_eur_mwh"], "+.2f"),
        _row("peak difference", peak, "+.2f"),
        _row("final baseload + difference", baseload["final_eur_mwh"], ".2f"),
    ]
    by_period = [["", *zones], *(_row(f"{time:{CLOCK}}", row, "+.2f") for time, row in periods.iterrows())]
    gap = "unknown" if result.gap is None else f"{result.gap:.1e}"
    heading = f"Scenario for {result.day}" + (" (HINDSIGHT)" if result.hindsight else "")
    sections = [
        "\n  ".join([heading, *map(printable, result.changes)]),
        f"Convex hull price, scenario minus base, EUR/MWh\n{aligned(by_period)}",
        aligned(summary),
        _generation(result.generation, zones),
        f"Base run {result.run_id}; scenario {result.status}, gap {gap}, {result.seconds:.1f} s. Nothing was stored.",
    ]
    return "\n\n".join(sections)


def generation_moves_mw(generation: pd.DataFrame, zones: list[str]) -> pd.DataFrame:
    """Technology by zone, without those that hardly move."""
    moved = generation.assign(mw=generation["scenario_mw"] - generation["base_mw"])
    moved = moved.pivot(index="technology", columns="zone", values="mw").reindex(columns=zones).fillna(0.0)
    return moved[moved.abs().max(axis="columns") >= _NOTABLE_MW]


def _generation(generation: pd.DataFrame, zones: list[str]) -> str:
    rows = [_row(name, row, "+.0f") for name, row in generation_moves_mw(generation, zones).iterrows()]
    if not rows:
        return f"No technology's mean output moves by {_NOTABLE_MW} MW."
    return f"Mean generation, scenario minus base, MW\n{aligned([['', *zones], *rows])}"


def _row(label: str, values: pd.Series, pattern: str) -> list[str]:
    # `z` keeps a value that rounds to nothing from showing a minus sign.
    return [label, *(format(value, pattern.replace(".", "z7.")) for value in values)]
