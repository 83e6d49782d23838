"""What the store holds, how fresh it is, and what the forecast for a day still lacks."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.common.periods import delivery_days
from pipeline.common.text import aligned, printable
from pipeline.ingest.clients.need import LEAST_HISTORY_DAYS, Need
from pipeline.ingest.clients.source import stretches
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.fetch_report import day_list
from pipeline.ingest.fetching.needs import needs_of_day
from pipeline.known.fuels import STALE_FUEL_DAYS
from pipeline.known.gate import Known
from pipeline.settings import Settings
from pipeline.store.failures import Failure, failures_since
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS, ORIGINS
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import runs_of, solutions_of, stored_days
from pipeline.workflows.alarm import waiting_alerts

_DAYS_AT_ONCE = 56
_ZONES_NAMED = 12
_BORDERS_NAMED = 7
_FAILURE_DAYS, _FAILURES_SHOWN = 7, 12
_FUELS = {
    "gas": ["gas_eur_mwh", "gas_day_ahead_eur_mwh"],
    "carbon": ["co2_eur_t"],
    "coal": ["coal_eur_t"],
    "oil": ["oil_eur_bbl"],
}
_ESSENTIAL = ("load_forecast", "renewable_forecast", "prices")


def status_text(home: Home, settings: Settings, day: date) -> str:
    snapshot = look_for_damage(home)
    essential, helpful = lacks(snapshot, settings, day)
    lines = [f"Home: {home.root}", _fetching(settings), "", _holdings(snapshot), ""]
    if not essential:
        lines.append(f"The forecast for {day} has its load, wind, solar and past prices.")
    for title, found in ((f"The forecast for {day} lacks:", essential), ("It can run without these:", helpful)):
        lines += [title, *(f"  {line}" for line in found)] if found else []
    return "\n".join(lines)


def look_for_damage(home: Home) -> Snapshot:
    """Try every input file and result record, which fills `home.damage`. Returns the inputs that can be read."""
    for day in stored_days(home):
        runs_of(home, day)
        solutions_of(home, day)
    return Snapshot(home, checked=True)


def trouble_text(home: Home) -> str:
    """The damage found, the last week's failed attempts, and the alerts that are still to be delivered."""
    repeats: dict[tuple[str, str], list[Failure]] = {}
    for failure in failures_since(home, market_time.now() - timedelta(_FAILURE_DAYS)):
        repeats.setdefault((failure.attempt, failure.cause), []).append(failure)
    newest = sorted(repeats.values(), key=lambda same: same[-1].at, reverse=True)
    failed = [
        f"{same[-1].at.astimezone(market_time.BRUSSELS):%Y-%m-%d %H:%M} {same[-1].attempt}"
        f"{f' ({len(same)} times)' if same[1:] else ''}: {same[-1].cause}"
        for same in newest[:_FAILURES_SHOWN]
    ]
    failed += [f"and {len(newest) - _FAILURES_SHOWN} more, in {home.failures}"] if newest[_FAILURES_SHOWN:] else []
    lines = []
    for title, found in (("Damaged or missing:", sorted(home.damage)), ("Failed in the last week:", failed)):
        lines += ["", title, *(f"  {printable(' '.join(line.split()))}" for line in found)] if found else []
    if waiting := len(waiting_alerts(home)):
        lines += ["", f"Alerts that the webhook has not taken yet: {waiting}, in {home.alerts}"]
    return "\n".join(lines)


def lacks(snapshot: Snapshot, settings: Settings, day: date) -> tuple[list[str], list[str]]:
    """What the modelled zones lack of load, wind, solar and prices; then everything else that is missing."""
    groups: dict[tuple[bool, str, str], list[str]] = {}
    for need in needs_of_day(settings, day):
        if need.dataset not in ("fuel_prices", "units") and (missing := _missing(snapshot, need, day)):
            essential = need.dataset in _ESSENTIAL and need.label in settings.market.zones
            groups.setdefault((essential, need.dataset, missing), []).append(need.label)
    lines = [
        (essential, f"{name} {missing}: {_named(labels)}") for (essential, name, missing), labels in groups.items()
    ]
    helpful = [line for essential, line in lines if not essential] + _old_fuel_prices(Known(snapshot, day))
    return [line for essential, line in lines if essential], helpful


def _named(labels: list[str]) -> str:
    borders = {frozenset(label.split(">")) for label in labels if ">" in label}
    if len(borders) > _BORDERS_NAMED:
        return f"{len(borders)} borders"
    if not borders and len(labels) > _ZONES_NAMED:
        return f"{' '.join(labels[:_ZONES_NAMED])} and {len(labels) - _ZONES_NAMED} more"
    return " ".join(labels)


def _missing(snapshot: Snapshot, need: Need, day: date) -> str | None:
    if need.dataset == "outages":
        return None if (Known(snapshot, day).outages()["zone"] == need.label).any() else "(none known)"
    days = lacking_days(snapshot, replace(need, first=max(need.first, day - timedelta(LEAST_HISTORY_DAYS))), ORIGINS)
    if not days:
        return None
    return f"for {day.year}" if need.dataset == "installed_capacity" else f"on {day_list(days)}"


def _old_fuel_prices(known: Known) -> list[str]:
    prices, lines = known.fuel_prices(), []
    for fuel, columns in _FUELS.items():
        newest = prices[columns].last_valid_index()
        if newest is None:
            lines.append(f"fuel_prices: no {fuel} price")
        elif (known.day - newest.date()).days > STALE_FUEL_DAYS:
            lines.append(f"fuel_prices: the last {fuel} price is of {newest:%Y-%m-%d}")
    return lines


def _fetching(settings: Settings) -> str:
    if not settings.feeds.enabled:
        return "Fetching: off (feeds.enabled is false)"
    return f"Fetching: on, {'with an' if settings.feeds.entsoe_secret() else 'without an'} ENTSO-E key"


def _holdings(snapshot: Snapshot) -> str:
    rows = [("dataset", "holds", "last stored", "by")]
    for name in DATASETS:
        if batches := snapshot.having(name):
            age = _age(market_time.now() - batches[-1].stored_at)
            rows.append((name, _extent(snapshot, name), age, printable(batches[-1].source)))
    return aligned(rows, left=len(rows[0]), indent="") if len(rows) > 1 else "No data is held."


def _extent(snapshot: Snapshot, name: str) -> str:
    if span := snapshot.span(name):
        return f"{market_time.delivery_day(span[0])} to {market_time.delivery_day(span[1] - timedelta(minutes=1))}"
    table: pd.DataFrame = snapshot.table(name)
    if "date" in table:
        return f"{table['date'].min():%Y-%m-%d} to {table['date'].max():%Y-%m-%d}"
    return f"{table['year'].min()} to {table['year'].max()}" if "year" in table else f"{len(table):,} rows"


def _age(age: timedelta) -> str:
    minutes = max(age // timedelta(minutes=1), 0)
    if minutes < 120:
        return f"{minutes} min ago"
    return f"{minutes // 60} h ago" if minutes < 48 * 60 else f"{age.days} days ago"


def input_gaps(snapshot: Snapshot, settings: Settings, dataset: str, days: Sequence[date]) -> list[str]:
    """One line for each of these days whose newest releasable data is incomplete in the modelled zones."""
    lacking: dict[date, list[str]] = {}
    unmodelled = settings.market.all_zones.keys() - settings.market.zones.keys()
    for first, last in stretches(list(days), _DAYS_AT_ONCE):
        for need in needs_of_day(settings, last):
            elsewhere = need.subject and set(need.subject) <= unmodelled
            if need.dataset == dataset and not elsewhere:
                newest = replace(need, first=need.last - (last - first))
                for day in lacking_days(snapshot, newest, ORIGINS):
                    lacking.setdefault(day + (last - need.last), []).append(need.label)
    return [f"{day} lacks {', '.join(labels)}" for day, labels in sorted(lacking.items()) if day in days]


def empty_days(snapshot: Snapshot, name: str, days: Sequence[date]) -> list[date]:
    """Those for which the dataset has no row at all, on the last day of it that their forecasts may know."""
    dataset = DATASETS[name]
    if dataset.known_through is None:
        return [] if snapshot.having(name) else list(days)
    lag, held = timedelta(dataset.known_through), set()
    for first, last in stretches(list(days), _DAYS_AT_ONCE):
        span = market_time.day_start(first + lag), market_time.day_end(last + lag)
        if dataset.value:
            times = snapshot.series(name, *span, 60).dropna(how="all").index.to_series()
        else:
            times = snapshot.rows(name, *span)["time"]
        held |= set(delivery_days(times).dt.date)
    return [day for day in days if day + lag not in held]
