"""Spoils every dataset in turn, and counts the false alarms on sound days.

    python benchmarks/bad_inputs.py europe europe_more europe_before_auction/early_prices.parquet \\
        europe_wider/inputs --home SCRATCH_HOME

A fault passes if it is refused, makes the run poor with its dataset named, or raises the day's error by less than 3.
"""

import os
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta

import numpy as np
import pandas as pd
from real_data import CORE, filled_home, parser_for, print_table, replay

from pipeline.common.errors import InputError
from pipeline.common.fallbacks import Notes, Quality, graded
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_end, day_start, days_between, delivery_day
from pipeline.common.moment import Moment
from pipeline.correction.early_check import with_sound_auctions
from pipeline.ingest.rows.soundness import checked
from pipeline.known.gate import Known
from pipeline.known.inputs import read_inputs
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.inputs.withdrawals import Withdrawal
from pipeline.store.results.stored_runs import current_run, runs_of
from pipeline.workflows import stages
from pipeline.workflows.basis import Basis

HARMLESS_EUR_MWH = 3
EVENING = [18, 19]
# Of a dataset's newest day: the factor, the zone (else all) and the hours (else all).
SERIES_FAULTS: dict[str, list[tuple[float, str | None, list[int] | None]]] = {
    "early_prices": [(3, None, None), (0.1, None, None), (2, "DE_LU", None), (10, None, EVENING), (3, None, EVENING)],
    "prices": [
        *((factor, zone, EVENING) for factor in (3, 10) for zone in ("DE_LU", None)),
        *((factor, zone, None) for factor in (4, 0.1) for zone in ("FR", None)),
        (-1, "DE_LU", None),
        (0, "DE_LU", None),
        (10, "IT_NORD", None),
    ],
    "load_forecast": [(0.25, "DE_LU", None), (2, "FR", None), (3, "DE_LU", EVENING), (0.3, "DE_LU", EVENING)],
    "renewable_forecast": [(0, "DE_LU", None), (4, "DE_LU", None), (0.25, "DE_LU", None)],
    "generation": [(0.25, None, None), (4, "FR", None), (10, "FR", EVENING)],
    "net_position": [(4, None, None), (-1, None, None)],
    "core_net_position": [(4, None, None)],
    "transfer_capacity": [(0, None, None), (10, None, None)],
    "long_term_allocation": [(10, None, None)],
    "allocation_constraint": [(0.001, None, None)],
    "reservoir": [(0.001, None, None)],
    "flow_based": [(0.1, None, None), (10, None, None)],
}
# The columns, the factor and the days. Gas is in pence a therm, and in dollars for a million Btu.
FUEL_FAULTS = [
    *(("gas", factor, days) for factor in (2.5, 0.32) for days in (1, 14, 400)),
    ("co2", 10, 1),
    ("coal", 1 / 6.98, 14),
    ("oil", 7.3, 14),
]
TABLE_FAULTS = [("installed_capacity", 0.001), ("installed_capacity", 3), ("units", 0.001), ("reference_ntc", 0.001)]


def faults(snapshot: Snapshot, market: MarketSettings, day: date) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each one's dataset, description and rows."""
    for name, cases in SERIES_FAULTS.items():
        last, column = day + timedelta(DATASETS[name].known_through or 0), DATASETS[name].value or "ram_mw"
        held = snapshot.rows(name, day_start(last - timedelta(20 * (name == "reservoir"))), day_end(last))
        for factor, zone, hours in cases:
            rows = held[held["zone"] == zone] if zone else held
            rows = rows[((rows["time"] - day_start(last)) // timedelta(hours=1)).isin(hours)] if hours else rows
            what = f"{zone or 'all'} times {factor}" + (" for two hours" if hours else "")
            yield name, what, rows.assign(**{column: factor * rows[column]})
    quotes = snapshot.table("fuel_prices").set_index("date")[: str(day - timedelta(2))]
    for fuel, factor, days in FUEL_FAULTS:
        rows = quotes.filter(like=fuel).dropna(how="all")
        rows = rows[rows.index > rows.index.max() - timedelta(days)] if len(rows) else rows
        yield "fuel_prices", f"{fuel} times {factor:.2g} for {days} days", (factor * rows).reset_index()
    for name, factor in TABLE_FAULTS:
        rows = snapshot.table(name)
        yield name, f"all times {factor}", rows.assign(capacity_mw=factor * rows["capacity_mw"])
    yield (
        "unit_performance",
        "efficiency times 0.3",
        snapshot.table("unit_performance").eval("efficiency = 0.3 * efficiency"),
    )
    for zone, technology, mw in (("FR", "nuclear", 30_000), ("DE_LU", "gas", 15_000), ("BE", "gas", 3500)):
        for days in (0, 30) if zone in market.zones else ():
            names = [f"Unheard-of {number}" for number in range(mw // 500)]
            rows = pd.DataFrame({"outage_id": names, "unit_name": names, "nominal_mw": 500.0, "available_mw": 0.0})
            rows = rows.assign(start=day_start(day - timedelta(days)), end=day_end(day + timedelta(1)), kind="planned")
            what = f"{mw} MW of unknown {technology} in {zone} for {days + 1} days"
            yield "outages", what, rows.assign(zone=zone, technology=technology)


def outcome(home: Home, market: MarketSettings, day: date, dataset: str) -> str | float:
    """The day's error, unless the run is poor for that dataset."""
    basis = Basis.latest(home, market, Moment.before(day, time(11, 30 * (dataset == "early_prices"))))
    fallbacks = basis.inputs(day).fallbacks
    if graded(fallbacks, True) is not Quality.POOR:
        fallbacks = (run := stages.issue(basis, day, stages.solve(basis, day))).fallbacks
        if graded(fallbacks, True) is not Quality.POOR:
            final = run.table("final").pivot(index="time", columns="zone", values="price_eur_mwh").resample("h").mean()
            auction = basis.snapshot.series("prices", day_start(day), day_end(day), 60)
            return float((final - auction).filter(CORE).abs().mean(axis=None))
    return "poor" if any(it.input == dataset and it.doubt for it in fallbacks) else "poor, but not named"


def trial(home: Home, day: date, wanted: Callable[[str], bool]) -> dict[str, str]:
    market, found, sound = load_settings(home).market, {}, dict[bool, str | float]()
    for name, what, rows in faults(Snapshot(home), market, day):
        if not wanted(label := f"`{name}`: {what}"):
            continue
        if rows.empty:
            found[label] = "not held"
            continue
        if (is_early := name == "early_prices") not in sound:
            sound[is_early] = outcome(home, market, day, name)
        number = None
        try:
            number = add_batch(home, {name: checked(name, rows, str)[0]}, "spoilt").number
            result = outcome(home, market, day, name)
        except InputError:
            result = "refused"
        if number:
            add_batch(home, {}, "withdraw", withdraws=Withdrawal(number))
        if not isinstance(result, str):
            rise = result - float(sound[is_early])
            result = f"{rise:+.1f}" + " FAILS" * (rise >= HARMLESS_EUR_MWH)
        found[label] = result
    return found


def false_alarms(home: Home, every: int) -> None:
    """From the checks alone. Early auctions are checked on the days that have a forecast in the home."""
    snapshot, market, counts, poor = Snapshot(home), load_settings(home).market, Counter[str](), []
    start, end = snapshot.span("prices") or sys.exit("no prices are held")
    for day in days_between(delivery_day(start), delivery_day(end))[::every]:
        try:
            inputs = read_inputs(Known(snapshot, day, Moment.before(day, time(11, 30))), market)
        except InputError:
            continue
        if inputs.forecasts.refusal:
            continue
        notes = Notes(list(inputs.fallbacks))
        if run := current_run(runs_of(home, day)):
            final = run.table("final").pivot(index="time", columns="zone", values="price_eur_mwh")
            hours = final.groupby(final.index.tz_convert("Europe/Brussels").hour).mean().reindex(np.arange(24))
            with_sound_auctions(inputs, tuple(hours), hours.to_numpy().T, notes)
        alarms = sorted({it.input for it in notes.fallbacks if it.day})
        is_poor = graded(notes.fallbacks, True) is Quality.POOR
        poor += [f"{day} ({', '.join(alarms)})"] if is_poor and alarms else []
        counts.update({"Days": 1, "With early auctions checked": bool(run), "With an alarm": bool(alarms)})
        counts.update(
            {"Poor with an alarm": is_poor and bool(alarms), "Poor for missing inputs alone": is_poor and not alarms}
        )
    print_table(["Sound days", "Count"], {name: [str(int(count))] for name, count in counts.items()})
    print("\nPoor with an alarm:", "; ".join(poor) or "none")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--days", type=date.fromisoformat, nargs="*", default=[date(2023, 11, 28), date(2025, 3, 12)])
    parser.add_argument("--learn", type=int, default=28, help="days to replay before each, for the correction")
    parser.add_argument("--only", nargs="+", default=[""], help="the faults whose description holds one of these")
    parser.add_argument("--every", type=int, default=1, help="count false alarms on every so many days; 0 for none")
    args = parser.parse_args()
    home, results = filled_home(args), {}
    for day in args.days:
        if args.learn:
            replay(home, day - timedelta(args.learn), day - timedelta(1), args.jobs)
        with tempfile.TemporaryDirectory(dir=home.root.parent) as folder:
            copy = Home.open(shutil.copytree(home.root, f"{folder}/home", copy_function=os.link))
            results[str(day)] = trial(copy, day, lambda label: any(it in label for it in args.only))
    if results:
        print_table(["Fault, and the rise in error", *results], dict(pd.DataFrame(results).T.items()))
    if args.every:
        false_alarms(home, args.every)


if __name__ == "__main__":
    main()
