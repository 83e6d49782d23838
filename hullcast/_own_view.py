"""A desk's own view: its inputs and how to take them back, its units, its adjustments and its rivals."""

from datetime import date

import pandas as pd

from hullcast._common import Clock, Day, Folder, Zones, span, warn, zone_list
from pipeline.common.market_time import parse_day
from pipeline.common.moment import Timing
from pipeline.desk import adjustments
from pipeline.desk.held_inputs import input_rows
from pipeline.desk.own_units import unit_action
from pipeline.scoring.score_report import against_warnings
from pipeline.scoring.scores import against
from pipeline.settings.variants import open_home
from pipeline.store.home import Home
from pipeline.workflows import withdrawal


def imports(home: Folder = None) -> pd.DataFrame:
    """The stored batches: `number`, `stored_at`, `origin`, `holds`, `variant`, and what is `withdrawn`."""
    return withdrawal.batch_table(Home.open(home))


def withdraw(
    number: int,
    home: Folder = None,
    *,
    dataset: str | None = None,
    first: Day | None = None,
    last: Day | None = None,
    undo: bool = False,
) -> pd.DataFrame:
    """Hide a batch, or a part of it, from later runs and scores. Returns its row of `imports`."""
    rows, lines = withdrawal.withdraw(Home.open(home), int(number), dataset, _day(first), _day(last), undo)
    warn(lines)
    return rows


def inputs(
    dataset: str,
    first: Day | None = None,
    last: Day | None = None,
    home: Folder = None,
    *,
    run: str | None = None,
    variant: str | None = None,
) -> pd.DataFrame:
    """A dataset's rows as they are held, or as the moment of the run with this id released them."""
    return input_rows(open_home(home, variant), dataset, _day(first), _day(last), run)


def unit(
    action: str = "list",
    zone: str | None = None,
    name: str | None = None,
    home: Folder = None,
    *,
    first: Day | None = None,
    capacity_mw: float | None = None,
    efficiency: float | None = None,
    technology: str | None = None,
    design: str | None = None,
    variant: str | None = None,
) -> pd.DataFrame:
    """`list` the fleet, or `add`, `change` or `close` one unit from the day `first` on."""
    figures = {"capacity_mw": capacity_mw, "efficiency": efficiency, "technology": technology, "design": design}
    rows, lines = unit_action(Home.open(home), variant, action, zone, name, _day(first), figures)
    warn(lines)
    return rows


def adjust(
    day: Day,
    home: Folder = None,
    *,
    zone: Zones = None,
    hours: str | None = None,
    by: float | None = None,
    reason: str | None = None,
    undo: int | None = None,
) -> pd.DataFrame:
    """Add `by` EUR/MWh to `final` in `hours`, like "17:00-21:00", as the model `adjusted`. Lists the day's."""
    rows, lines = adjustments.adjust(Home.open(home), parse_day(day), zone_list(zone), hours, by, reason, undo)
    warn(lines)
    return rows


def scores_against(
    name: str, first: Day, last: Day | None = None, home: Folder = None, *, at: Clock = None, lead: int | None = None
) -> pd.DataFrame:
    """`final` against a variant, a rival, "futures", "adjusted" or "blend", as `score --against`: a row a zone."""
    rows = against(Home.open(home), name, *span(first, last), Timing.parse(at, lead))
    warn(against_warnings(name, rows))
    return rows


def _day(day: Day | None) -> date | None:
    return None if day is None else parse_day(day)
