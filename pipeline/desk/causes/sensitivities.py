"""The forecast under steps of residual load, in each modelled zone in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import pandas as pd

from pipeline.common.market_time import BRUSSELS
from pipeline.desk.causes.split import unconverged
from pipeline.desk.stored_day import run_of
from pipeline.desk.what_if.change import parse_change
from pipeline.desk.what_if.changed_day import ChangedDay, changed_day
from pipeline.desk.what_if.repricer import ROUGH_GAP, Repricer, prices_of
from pipeline.store.home import Home
from pipeline.store.kept_tables import keep_part, kept_parts, read_part
from pipeline.store.results.stored_runs import Run

_TABLE = "sensitivities"
# In this order, each is priced from the one next to it.
_MULTIPLES = (-1, 1, -2, 2, -3, 3)
# A zone with less than this mean load takes a step in proportion, to the nearest 100 MW.
_STEP_MW, _LARGE_ZONE_MW = 2000, 45_000


@dataclass(frozen=True, eq=False)
class Sensitivities:
    run: Run
    rows: pd.DataFrame  # as in the view
    warnings: list[str]  # that a step did not converge


def stored_sensitivities(home: Home, run: Run) -> pd.DataFrame | None:
    path = kept_parts(home, _TABLE).get(run.run_id)
    return read_part(path).to_pandas() if path else None


def sensitivities(home: Home, day: date) -> Sensitivities:
    """Those of the day's current run. They are made and stored if it has none, unless a step does not converge."""
    if (rows := stored_sensitivities(home, run := run_of(home, day))) is not None:
        return Sensitivities(run, rows, [])
    repricer = Repricer.of(home, run)
    zones = repricer.inputs.market.zones
    sizes_mw = {
        name: max(100, round(_STEP_MW * min(1, it.mean_load_mw / _LARGE_ZONE_MW), -2)) for name, it in zones.items()
    }
    steps = [(zone, float(multiple * mw)) for zone, mw in sizes_mw.items() for multiple in _MULTIPLES]

    def days() -> Iterator[ChangedDay]:
        for zone, mw in steps:
            change = parse_change(f"{zone}.load={mw:+.0f}MW")
            yield changed_day(repricer.base.model, repricer.inputs, [change], repricer.build)

    base, *priced = repricer.priced(days(), ROUGH_GAP)
    issued = prices_of(run.table("final")).loc[list(zones)]
    moved = {step: it.final - base.final for step, it in zip(steps, priced, strict=True)}
    moved |= {(zone, 0.0): 0 * issued for zone in zones}
    moved = {step: moved[step].reindex(issued.index).round(2) + 0.0 for step in sorted(moved)}
    rows = (
        pd.concat(moved, names=["step_zone", "step_mw"])
        .reset_index(name="difference_eur_mwh")
        .join(issued, ["zone", "time"])
    )
    rows = rows.assign(
        time=rows["time"].dt.tz_convert(BRUSSELS),
        price_eur_mwh=(rows["price_eur_mwh"] + rows["difference_eur_mwh"]).round(2),
        delivery_day=day,
        minutes=run.solution.record.minutes,
        run_id=run.run_id,
    )[
        [
            "delivery_day",
            "time",
            "minutes",
            "zone",
            "step_zone",
            "step_mw",
            "price_eur_mwh",
            "difference_eur_mwh",
            "run_id",
        ]
    ]
    if not (warnings := unconverged([base, *priced])):
        keep_part(home, _TABLE, run.run_id, rows)
    return Sensitivities(run, rows, warnings)


def baseload_steps(rows: pd.DataFrame) -> pd.DataFrame:
    """By the zone and size of the step, with a column for each zone: the change in its baseload."""
    zones = list(rows["zone"].unique())
    table = rows[rows["step_mw"] != 0].pivot_table("difference_eur_mwh", ["step_zone", "step_mw"], "zone")
    return table.loc[zones, zones]
