"""Walk-forward accuracy on real data: the modelled zones, the others, each forecast in the blend, spikes and bands.

    python benchmarks/accuracy.py europe europe_more europe_wider/inputs --home SCRATCH --baseline lightgbm.csv

benchmarks/lightgbm_baseline.py makes the baseline's file. The output is Markdown.
"""

from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
from real_data import CORE, FIRST_HALF_OF_2024, add_earlier_days, filled_home, parser_for, print_table, replay

from pipeline.common.market_time import days_between
from pipeline.common.moment import Moment
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.publish.reading import read_database
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import current_run, runs_of

BACKFILLS = [(date(2023, 1, 8), date(2024, 6, 30)), (date(2025, 1, 8), date(2025, 11, 30))]
# Each one's days, and the length of the periods that are compared. The other zones are scored on the first.
Spans = dict[str, tuple[list[date], str]]
_SUMMER_2025 = days_between(date(2025, 4, 1), date(2025, 11, 30))
SPANS: Spans = {
    "January to June 2024": (days_between(*FIRST_HALF_OF_2024), "h"),
    "April to November 2025": (_SUMMER_2025, "h"),
    "The same without October": ([day for day in _SUMMER_2025 if day.month != 10], "h"),
    "October and November 2025, by quarter-hour": (_SUMMER_2025[-61:], "15min"),
}
MODELLED = [*CORE, "AT", "CH"]
SPIKE_CLASSES = [0, 0.01, 0.05, 0.2, 0.5, 1.01]
_PERIODS = """
    SELECT time, zone, q.price_eur_mwh AS final, q.observed_eur_mwh AS auction, spike_probability, negative_probability,
           is_spike, q05, q95, pinball_eur_mwh AS pinball, in_band_50, in_band_80, in_band_90,
           yesterday_error_eur_mwh + q.observed_eur_mwh AS yesterday
    FROM price_quantiles AS q JOIN price_errors USING (delivery_day, time, zone)
    WHERE model = 'final' AND delivery_day IN ?
"""


def periods(home: Home, days: list[date]) -> pd.DataFrame:
    """Every forecast of each zone and period, beside the auction."""
    runs = [run for day in days if (run := current_run(runs_of(home, day)))]
    if other := [run.run_id for run in runs if run.record.moment != Moment.before(run.record.delivery_day)]:
        raise SystemExit(
            f"run {other[0]} is no replay of 11:00; give --home a scratch folder, and this home as the data"
        )
    features = pd.concat(run.solution.table("features") for run in runs)
    features = features.rename(columns=lambda name: name.removesuffix("_eur_mwh"))
    features["statistical"] = sum(share * features[name] for name, share in MEMBER_SHARES.items())
    with read_database(home) as connection:
        rows = connection.execute(_PERIODS, [days]).df()
    rows = rows.assign(time=rows["time"].dt.tz_convert("UTC")).merge(features, on=["time", "zone"])
    return rows.set_index(["time", "zone"]).astype(float).reset_index()


def errors(rows: pd.DataFrame, length: str) -> pd.DataFrame:
    """Mean absolute errors: zones by forecasts."""
    names = ["final", "chp", "dispatch", "statistical", *MEMBER_SHARES, "yesterday"]
    means = rows.groupby(["zone", rows["time"].dt.floor(length)])[[*names, "auction"]].mean()
    return means[names].sub(means["auction"], axis=0).abs().groupby("zone").mean()


def mean(rows: pd.DataFrame, values: pd.Series) -> float:
    """Over the zones, of each zone's mean with its periods weighed by their length."""
    return float(
        ((values * rows["minutes"]).groupby(rows["zone"]).sum() / rows.groupby("zone")["minutes"].sum()).mean()
    )


def report_spans(found: dict[str, pd.DataFrame], spans: Spans) -> None:
    tables: dict[str, dict[str, list[float | str]]] = defaultdict(dict)
    for name, rows in found.items():
        by_zone, core = errors(rows, spans[name][1]), rows[rows["zone"].isin(CORE)]
        tables["models"][name] = by_zone.reindex(CORE).mean().tolist()
        tables["zones"][name] = by_zone["final"].reindex(MODELLED).tolist()
        spiking = core[core["is_spike"] == 1]
        spikes = {model: mean(spiking, (spiking[model] - spiking["auction"]).abs()) for model in ("final", "chp")}
        bands = [f"{mean(core, core[f'in_band_{width}']):.1%}" for width in (50, 80, 90)]
        negative = (f"{mean(core, it):.1%}" for it in (core["negative_probability"], core["auction"] < 0))
        tables["risks"][name] = [spikes["final"], spikes["chp"], *bands, *negative]
    print_table(["MAE, EUR/MWh", *by_zone.columns], tables["models"])
    print_table(["MAE of `final`", *MODELLED], tables["zones"])
    risks = [
        "`final` on spikes",
        "`chp` on spikes",
        "In the 50 % band",
        "80 %",
        "90 %",
        "Chance below zero",
        "Observed",
    ]
    print_table(["", *risks], tables["risks"])


def report_extremes(spans: dict[str, pd.DataFrame]) -> None:
    """The slices are chosen by the forecast, so honest bands miss 5 % on each side."""
    table: dict[str, list[float | str]] = {}
    for name, rows in spans.items():
        core, table[name] = rows[rows["zone"].isin(CORE)], []
        for own, missed in (
            (core["final"] > 150, core["auction"] > core["q95"]),
            (core["final"] < -10, core["auction"] < core["q05"]),
        ):
            hours = core["minutes"][own] / 60
            share, pinball = ((it[own] * hours).sum() / max(1, hours.sum()) for it in (missed, core["pinball"]))
            table[name] += [f"{hours.sum():.0f}", f"{share:.1%}", pinball]
    print_table(
        ["", "Hours above 150", "Auction above q95", "Pinball", "Hours below -10", "Below q05", "Pinball"], table
    )


def report_demand(home: Home, spans: Spans) -> None:
    query = """
        SELECT zone, avg((abs(demand_mw / load_mw - 1) < 0.15)::INT) FROM run_drivers JOIN (
            SELECT run_id, zone, avg(demand_mw) AS demand_mw FROM net_positions
            WHERE delivery_day IN ? GROUP BY ALL
        ) USING (run_id, zone) GROUP BY zone
    """
    with read_database(home) as connection:
        shares = {name: dict(connection.execute(query, [days]).fetchall()) for name, (days, _) in spans.items()}
    zones = load_settings(home).market.zones
    table = {name: [f"{own[zone]:.0%}" for zone in zones] for name, own in shares.items()}
    print_table(["Days with demand within 15 % of load", *zones], table)


def report_spike_chances(rows: pd.DataFrame) -> None:
    rows, table = rows.assign(core=rows["zone"].isin(CORE)), {}
    for span, found in rows.groupby(pd.cut(rows["spike_probability"], SPIKE_CLASSES, right=False), observed=True):
        table[f"{span.left:.0%} to {min(1, span.right):.0%}"] = [
            cell
            for part in (found[found["core"]], found[~found["core"]])
            for cell in (f"{len(part):,}", f"{part['spike_probability'].mean():.1%}", f"{part['is_spike'].mean():.1%}")
        ]
    print_table(
        ["`spike_probability`", "The four: periods", "Mean", "Spikes", "Others: periods", "Mean", "Spikes"], table
    )


def report_other_zones(rows: pd.DataFrame, baselines: list[Path]) -> None:
    ours = errors(rows, "h").assign(covered=rows.groupby("zone")["in_band_80"].mean())
    files = {path.name: pd.read_csv(path, index_col="zone")["lightgbm_mae_eur_mwh"] for path in baselines}
    theirs = pd.concat(files, axis=1, join="inner")
    both = ours.join(theirs, how="inner").drop(CORE, errors="ignore")
    gains = 1 - both[theirs.columns].rdiv(both["final"], axis=0)
    table = pd.concat([both[["final", *theirs.columns]], gains.map("{:.1%}".format)], axis=1)
    table.loc["Mean"] = [*both[["final", *theirs.columns]].mean(), *gains.mean().map("{:.1%}".format)]
    titles = ["Zone", "`final`", *theirs.columns, *(f"Better than {name} by" for name in theirs.columns)]
    print_table(titles, {str(zone): list(cells) for zone, cells in table.iterrows()})
    print(f"\nTheir 80 % bands covered {both['covered'].min():.1%} to {both['covered'].max():.1%}.")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--span", nargs=2, type=date.fromisoformat, metavar=("FIRST", "LAST"), help="in place of ours")
    add_earlier_days(parser)
    parser.add_argument("--baseline", type=Path, nargs="+", help="errors by zone on the first span")
    args, backfills, spans = parser.parse_args(), BACKFILLS, SPANS
    if args.span:
        first, last = args.span
        backfills, spans = (
            [(first - timedelta(args.earlier_days), last)],
            {f"{first} to {last}": (days_between(first, last), "h")},
        )
    home = filled_home(args)
    for first, last in backfills:
        replay(home, first, last, args.jobs)
    rows = {name: periods(home, days) for name, (days, _) in spans.items()}
    report_spans(rows, spans)
    report_extremes(rows)
    report_demand(home, spans)
    report_spike_chances(pd.concat(list(rows.values())[:2], ignore_index=True))
    if args.baseline:
        report_other_zones(next(iter(rows.values())), args.baseline)


if __name__ == "__main__":
    main()
