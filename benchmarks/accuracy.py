"""Walk-forward accuracy on real data: the modelled zones, the others, each forecast in the blend, spikes and bands.

    python benchmarks/accuracy.py europe europe_more --home SCRATCH_HOME --baseline lightgbm_2024.csv

The output is Markdown.
"""

from collections import defaultdict
from datetime import date
from pathlib import Path

import pandas as pd
from real_data import CORE, FIRST_HALF_OF_2024, filled_home, parser_for, print_table, replay

from pipeline.common.market_time import BRUSSELS, days_between
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.publish.reading import read_database
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import runs_of

BACKFILLS = [(date(2023, 6, 26), date(2024, 6, 30)), (date(2025, 1, 8), date(2025, 11, 30))]
# The first and last day, and the length of the periods that are compared.
SPANS = {
    "October and November 2025, by quarter-hour": (date(2025, 10, 1), date(2025, 11, 30), "15min"),
    "April to November 2025, by hour": (date(2025, 4, 1), date(2025, 11, 30), "h"),
    "April to November 2025 without October": (date(2025, 4, 1), date(2025, 11, 30), "h"),
    "January to June 2024": (*FIRST_HALF_OF_2024, "h"),
}
MODELLED = [*CORE, "AT", "CH"]
SPIKE_CLASSES = [0, 0.01, 0.05, 0.2, 0.5, 1.01]
_PERIODS = """
    SELECT time, zone, q.price_eur_mwh AS final, q.observed_eur_mwh AS auction, spike_probability, negative_probability,
           is_spike, q05, q95, pinball_eur_mwh AS pinball, in_band_50, in_band_80, in_band_90,
           yesterday_error_eur_mwh + q.observed_eur_mwh AS yesterday
    FROM price_quantiles AS q JOIN price_errors USING (delivery_day, time, zone)
    WHERE model = 'final' AND delivery_day BETWEEN ? AND ?
"""


def periods(home: Home, first: date, last: date) -> pd.DataFrame:
    """Every forecast of each zone and period, beside the auction."""
    features = pd.concat(runs_of(home, day)[-1].solution.table("features") for day in days_between(first, last))
    features = features.rename(columns=lambda name: name.removesuffix("_eur_mwh"))
    features["statistical"] = sum(share * features[name] for name, share in MEMBER_SHARES.items())
    with read_database(home) as connection:
        rows = connection.execute(_PERIODS, [first, last]).df()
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


def report_spans(spans: dict[str, pd.DataFrame]) -> None:
    tables: dict[str, dict[str, list[float | str]]] = defaultdict(dict)
    for name, rows in spans.items():
        by_zone, core = errors(rows, SPANS[name][2]), rows[rows["zone"].isin(CORE)]
        tables["models"][name] = by_zone.loc[CORE].mean().tolist()
        tables["zones"][name] = by_zone.loc[MODELLED, "final"].tolist()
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


def report_demand(home: Home) -> None:
    query = """
        SELECT zone, avg((abs(demand_mw / load_mw - 1) < 0.15)::INT) FROM run_drivers JOIN (
            SELECT run_id, zone, avg(demand_mw) AS demand_mw FROM net_positions
            WHERE delivery_day BETWEEN ? AND ? GROUP BY ALL
        ) USING (run_id, zone) GROUP BY zone
    """
    with read_database(home) as connection:
        shares = {
            name: dict(connection.execute(query, span[:2]).fetchall())
            for name, span in SPANS.items()
            if "without" not in name
        }
    table = {name: [f"{own[zone]:.0%}" for zone in MODELLED] for name, own in shares.items()}
    print_table(["Days with demand within 15 % of load", *MODELLED], table)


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


def report_other_zones(rows: pd.DataFrame, baseline: Path) -> None:
    ours = errors(rows, "h").assign(covered=rows.groupby("zone")["in_band_80"].mean())
    both = ours.join(pd.read_csv(baseline, index_col="zone")["lightgbm_mae_eur_mwh"].rename("lightgbm"), how="inner")
    both = both.drop(CORE, errors="ignore").assign(gain=1 - both["final"] / both["lightgbm"])
    both.loc["Mean"] = both.mean()
    table = {zone: [it.final, it.lightgbm, f"{it.gain:.1%}", f"{it.covered:.1%}"] for zone, it in both.iterrows()}
    print_table(["Zone", "`final`", "LightGBM", "Better by", "In the 80 % band"], table)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument(
        "--baseline", type=Path, help="a table of zone and lightgbm_mae_eur_mwh for the first half of 2024"
    )
    args = parser.parse_args()
    home = filled_home(args)
    for first, last in BACKFILLS:
        replay(home, first, last, args.jobs)
    spans = {name: periods(home, first, last) for name, (first, last, _) in SPANS.items()}
    # October is among the days on which constants were chosen.
    rows = spans["April to November 2025 without October"]
    spans["April to November 2025 without October"] = rows[rows["time"].dt.tz_convert(BRUSSELS).dt.month != 10]
    report_spans(spans)
    report_extremes(spans)
    report_demand(home)
    report_spike_chances(
        pd.concat([spans["January to June 2024"], spans["April to November 2025, by hour"]], ignore_index=True)
    )
    if args.baseline:
        report_other_zones(spans["January to June 2024"], args.baseline)


if __name__ == "__main__":
    main()
