"""The desk's own changes to a forecast. They are published as the model `adjusted`, and `final` stays as it is."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

import pandas as pd
from filelock import FileLock

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS
from pipeline.desk.zone_names import zone_named
from pipeline.publish.database import publish
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATE, TIME
from pipeline.store.kept_tables import keep_part, kept_parts, read_part
from pipeline.store.results.stored_runs import current_run, runs_of

_TABLE = "adjustments"
_TYPES = {"delivery_day": DATE, "number": "int32", "zone": "str", "starts_at": TIME, "ends_at": TIME}
_TYPES |= {"change_eur_mwh": "float64", "reason": "str", "made_at": TIME, "undone_at": TIME, "hindsight": "bool"}
_CLOCK = r"(\d\d?)(?::([0-5]\d))?"
_MOST_EUR_MWH = 5000


def adjust(
    home: Home,
    day: date,
    zones: Sequence[str],
    hours: str | None,
    by: float | None,
    reason: str | None,
    undo: int | None,
) -> tuple[pd.DataFrame, list[str]]:
    """The day's adjustments, after making or undoing one if that is asked for, and what the user should know."""
    is_new, lines = bool(zones or hours or reason or by is not None), []
    if is_new and undo is not None:
        raise InputError("--undo takes the number of an adjustment, and no other option")
    with FileLock(home.root / ".adjust.lock"):
        parts = kept_parts(home, _TABLE)
        rows = (
            read_part(parts[str(day)]).to_pandas() if str(day) in parts else pd.DataFrame(columns=list(_TYPES))
        ).astype(_TYPES)
        is_late = (now := market_time.now().astimezone(UTC)) >= market_time.auction_time(day)
        if is_new:
            new = _new_rows(home, day, zones, hours, by, reason).assign(made_at=now, undone_at=None, hindsight=is_late)
            rows = pd.concat([rows, new.assign(number=new.index + len(rows) + 1).astype(_TYPES)], ignore_index=True)
            lines += [f"the auction for {day} has closed, so this adjustment is marked as hindsight"] * is_late
        elif undo is not None:
            if not (own := (rows["number"] == undo) & rows["undone_at"].isna()).any():
                raise InputError(f"{day} has no adjustment {undo} that stands; hullcast adjust {day} lists them")
            if is_late and not rows.loc[own, "hindsight"].all():
                raise InputError(f"the auction for {day} has closed, so adjustment {undo} stays in the record")
            rows.loc[own, "undone_at"] = now
        if is_changed := is_new or undo is not None:
            keep_part(home, _TABLE, str(day), rows)
    if is_changed:
        publish(home, urgent=not is_late)
    return rows.assign(**{name: rows[name].dt.tz_convert(BRUSSELS) for name in rows.select_dtypes("datetimetz")}), lines


def _new_rows(
    home: Home, day: date, zones: Sequence[str], hours: str | None, by: float | None, reason: str | None
) -> pd.DataFrame:
    if not (zones and by and abs(by) <= _MOST_EUR_MWH and reason and reason.strip()):
        raise InputError(f"an adjustment needs --zone, --reason and --by, a change of up to {_MOST_EUR_MWH} EUR/MWh")
    if not (run := current_run(runs_of(home, day))):
        raise InputError(f"{day} has no forecast to adjust: run hullcast forecast {day}")
    start, end = _span(day, hours or "0-24", run.solution.record.minutes)
    named = list(dict.fromkeys(zone_named(zone, list(run.zones)) for zone in zones))
    rows = {"delivery_day": pd.Timestamp(day), "zone": named, "starts_at": start, "ends_at": end}
    return pd.DataFrame(rows | {"change_eur_mwh": by, "reason": reason.strip()})


def _span(day: date, hours: str, period_minutes: int) -> tuple[datetime, datetime]:
    """Autumn's repeated hour lies twice within a span that covers it."""
    found = re.fullmatch(rf"{_CLOCK} ?[-\u2013] ?{_CLOCK}", hours.strip())
    minutes = [60 * int(found[at]) + int(found[at + 1] or 0) for at in (1, 3)] if found else [0, 0]
    midnight = datetime.combine(day, datetime.min.time(), BRUSSELS)
    start, end = ((midnight + timedelta(minutes=it)).astimezone(UTC) for it in minutes)
    if start >= end or minutes[1] > 24 * 60 or any(it % period_minutes for it in minutes):
        raise InputError(
            f"--hours {hours}: give whole {period_minutes}-minute periods of {day} in Brussels time, like 17:00-21:00"
        )
    return start, end
