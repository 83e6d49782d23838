"""A scenario as text for the terminal, and as JSON."""

import json

import pandas as pd

from pipeline.common.market_time import PEAK_HOURS
from pipeline.common.text import aligned, printable
from pipeline.desk.stored_day import CLOCK
from pipeline.desk.what_if.repricing import Scenario

_NOTABLE_MW, _NOTABLE_EUR_MWH = 10, 0.5
_FINAL_COLUMNS = ["base_eur_mwh", "final_eur_mwh", "difference_eur_mwh", "q10", "q90"]


def as_json(result: Scenario) -> str:
    plain = {name: getattr(result, name) for name in ("run_ids", "hindsight", "changes", "status", "gap", "seconds")}
    tables = {name: getattr(result, name).to_dict("records") for name in ("prices", "finals", "generation")}
    return json.dumps(
        {"day": str(result.day), "run_id": result.run_ids[0]} | plain | tables, default=pd.Timestamp.isoformat
    )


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
    ]
    finals = result.finals.groupby("zone", sort=False).mean(numeric_only=True)
    finals = finals[finals.index.isin(zones) | (finals["difference_eur_mwh"].abs() >= _NOTABLE_EUR_MWH)]
    forecasts = [["", "base", "scenario", "difference", "mean q10", "mean q90"]]
    forecasts += [_row(zone, row, ".2f") for zone, row in finals[_FINAL_COLUMNS].iterrows()]
    by_period = [["", *zones], *(_row(f"{time:{CLOCK}}", row, "+.2f") for time, row in periods.iterrows())]
    if (days := len(result.run_ids)) > 1:
        by_day = periods.groupby(periods.index.date).mean()
        by_period[1:] = [_row(str(day), row, "+.2f") for day, row in by_day.iterrows()]
    gap = "unknown" if result.gap is None else f"{result.gap:.1e}"
    heading = f"Scenario for {f'{days} days from ' if days > 1 else ''}{result.day}" + (
        " (HINDSIGHT)" if result.hindsight else ""
    )
    sections = [
        "\n  ".join([heading, *map(printable, result.changes)]),
        f"Convex hull price, scenario minus base, EUR/MWh\n{aligned(by_period)}",
        aligned(summary),
        f"Baseload of the forecast (final), EUR/MWh\n{aligned(forecasts)}",
        _generation(result.generation, zones),
        f"Base {', '.join(result.run_ids)}; {result.status}, gap {gap}, {result.seconds:.1f} s. Nothing was stored.",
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
