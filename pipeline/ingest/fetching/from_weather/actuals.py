"""For a modelled zone whose forecasts no source has: its actual values, as the past that a forecast calibrates on."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.common.periods import delivery_days
from pipeline.ingest.clients.need import LEAST_HISTORY_DAYS, Need
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.ingest.fetching.gathering import Gathered
from pipeline.ingest.fetching.keeping.storing import store_tables
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot

_ACTUALS = {"load_forecast": "load_actual", "renewable_forecast": "generation"}
_FORECASTS = {actual: name for name, actual in _ACTUALS.items()}


def actuals_needs(outcomes: list[Gathered], snapshot: Snapshot, modelled: list[str]) -> list[Need]:
    """For each of these zones that a source answered about, and that still has next to no past forecasts."""
    yesterday, needs = market_time.delivery_day(market_time.now()) - timedelta(1), []
    for outcome in outcomes:
        need = outcome.need
        if need.dataset in _ACTUALS and need.label in modelled and outcome.answered and not outcome.rows:
            recent = replace(need, first=need.last - timedelta(LEAST_HISTORY_DAYS))
            held = snapshot.series(need.dataset, day_start(recent.first), day_end(recent.last), 60)
            published = [it for it in held if it[0] == need.label and it[-1] != "weather"]
            if not published and need.first < yesterday:
                needs.append(Need(_ACTUALS[need.dataset], need.subject, need.first, min(need.last, yesterday)))
    return needs


def add_actuals_as_forecasts(home: Home, needs: list[Need]) -> FetchReport:
    """They count as our own, and are dated at the end of their day, so that no replay of it sees them."""
    report, snapshot = FetchReport(), Snapshot(home)
    for need in needs:
        name, rows = _FORECASTS[need.dataset], snapshot.rows(need.dataset, day_start(need.first), day_end(need.last))
        rows = rows[rows["zone"] == need.label]
        if len(rows := rows[rows["technology"].isin(WEATHER_DRIVEN)] if "technology" in rows else rows):
            ends = (delivery_days(rows["time"]) + pd.Timedelta(days=1)).dt.tz_localize(BRUSSELS).dt.tz_convert("UTC")
            tables = {name: rows.assign(origin="weather", published_at=ends)}
            store_tables(home, tables, "actual values", "actual values in place of past forecasts", report)
            report.warnings.append(f"{name}: no source has {need.label}'s, so its actual values stand in for its past")
    return report
