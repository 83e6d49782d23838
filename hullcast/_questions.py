"""A desk's questions: why this price, what if, why it moved, what would move it, and why it missed."""

from collections.abc import Sequence
from datetime import time

import pandas as pd

from hullcast._common import Day, Folder, span, warn
from pipeline.common.market_time import parse_day
from pipeline.desk.causes import moves as moving
from pipeline.desk.causes import review as reviewing
from pipeline.desk.causes import sensitivities as stepping
from pipeline.desk.what_if import repricing
from pipeline.desk.what_if.change import parse_lines
from pipeline.desk.why import explanation
from pipeline.desk.why.explain_report import as_table
from pipeline.publish.database import publish
from pipeline.settings.variants import open_home
from pipeline.store.home import Home


def explain(
    day: Day, zone: str, at: time | str, home: Folder = None, *, against: str | None = None, variant: str | None = None
) -> pd.DataFrame:
    """One period's price: `kind`, `name`, `eur_mwh` and `mw`. `attrs` has all that `explain --json` prints."""
    clock = at if isinstance(at, str) else f"{at:%H:%M}"
    found = explanation.explain(open_home(home, variant), parse_day(day), zone, clock, against)
    warn([] if found.status == "optimal" else [f"these prices did not converge ({found.status})"])
    return as_table(found)


def scenario(
    day: Day, changes: str | Sequence[str], home: Folder = None, *, days: int = 1, variant: str | None = None
) -> pd.DataFrame:
    """`final` under changes like "gas=+20%": the rows of `finals`, with `chp` before and after where there is one."""
    parsed = parse_lines(changes if isinstance(changes, str) else "\n".join(changes), "changes")
    found = repricing.scenario(open_home(home, variant), parse_day(day), parsed, days)
    warn(found.warnings)
    names = {"base_eur_mwh": "base_chp_eur_mwh", "scenario_eur_mwh": "chp_eur_mwh"}
    rows = found.finals.merge(found.prices[["time", "zone", *names]].rename(columns=names), "left")
    rows.attrs = {"run_ids": found.run_ids, "changes": found.changes, "status": str(found.status)}
    return rows


def moves(day: Day = "tomorrow", home: Folder = None, *, since: str | None = None) -> pd.DataFrame:
    """The change in `final` from the day before's forecast, or from a run, by `zone` and `cause`."""
    found = moving.moves(Home.open(home), parse_day(day), since)
    warn(found.warnings)
    return found.rows


def sensitivities(day: Day = "tomorrow", home: Folder = None) -> pd.DataFrame:
    """The day's rows of the view `sensitivities`, which are made and published if it has none."""
    found = stepping.sensitivities(store := Home.open(home), parse_day(day))
    publish(store)
    warn(found.warnings)
    return found.rows


def review(first: Day, last: Day | None = None, home: Folder = None) -> pd.DataFrame:
    """The auction less `final` by `zone` and `cause`, with each cause's `cost_eur_mwh` in mean absolute error."""
    found = reviewing.review(Home.open(home), *span(first, last))
    warn(found.warnings)
    return found.errors.merge(found.costs)
