"""Replays the outlook from every second Friday, and scores its weeks beside the futures and the last 28 days' mean.

With --shortcuts it solves further member days in full instead, and reports how far the fitted prices are from them.
"""

import argparse
import time
from datetime import date, timedelta

import numpy as np
import pandas as pd
from real_data import add_span, filled_home, parser_for, print_table
from threadpoolctl import threadpool_limits

import models
from pipeline.common.market_time import day_end, day_start
from pipeline.common.moment import Moment
from pipeline.estimate.market_fit import fit_market
from pipeline.estimate.network.day_domain import has_published_domain
from pipeline.known.gate import Known
from pipeline.known.inputs import read_inputs
from pipeline.outlook.pricing import MemberPrices
from pipeline.outlook.response import in_euro, plant_cost_eur_mwh
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.workflows.outlook import Outlook


def weeks(outlook: Outlook, prices: MemberPrices, zones: list[str]) -> pd.DataFrame:
    """The outlook's weeks, with each rival's price. The futures' is that of the same day's close, 8 hours later."""
    snapshot, origin = outlook.basis.snapshot, outlook.moment.day
    rows, alone = (outlook.table(prices.paths(it)) for it in (outlook.solved(prices, outlook.sample), {}))
    rows = rows.assign(alone=alone["mean_eur_mwh"]).query("product == 'week_base' and zone in @zones")
    auction = snapshot.series("prices", day_start(origin - timedelta(27)), day_end(outlook.days[-1]), 60)
    futures = Known(snapshot, origin, Moment(day_end(origin))).outside_prices("futures")
    futures = futures[(futures["product"] == "week") & (futures["published_at"] >= day_start(origin))]
    closes = futures.set_index(["zone", "time"])["price_eur_mwh"].to_dict()
    spans = [(it.zone, day_start(it.first_day), day_end(it.last_day) - timedelta(hours=1)) for it in rows.itertuples()]
    return rows.assign(
        origin=origin,
        lead=(rows["first_day"] - pd.Timestamp(origin)).dt.days,
        observed=[auction.loc[start:end, zone].mean(skipna=False) for zone, start, end in spans],
        futures=[closes.get((zone, start), np.nan) for zone, start, _ in spans],
        recent=rows["zone"].map(auction[auction.index < day_end(origin)].mean()),
    ).dropna(subset="observed")


def scores(rows: pd.DataFrame) -> list[float | str]:
    """On the Fridays that have a future, if any has."""
    rows = rows.dropna(subset="futures") if rows["futures"].notna().any() else rows
    errors = rows[["mean_eur_mwh", "q50", "alone", "futures", "recent"]].sub(rows["observed"], axis="index")
    covered = rows["observed"].between(rows["q10"], rows["q90"]).mean()
    return [str(len(rows)), *errors.abs().mean(), errors["mean_eur_mwh"].mean(), f"{covered:.0%}"]


def shortcut_errors(outlook: Outlook, prices: MemberPrices, zones: list[str], count: int) -> pd.DataFrame:
    """Of each day's baseload, on member days that the fit has not seen. A full solve has the market's own periods."""
    market, horizon, random = outlook.basis.market, outlook.horizon, np.random.default_rng(0)
    known, solved = outlook.basis.known(outlook.days[0]), outlook.solved(prices, outlook.sample)
    full_fit, found = fit_market(read_inputs(known, market), has_published_domain(horizon.far.last)), []
    for place in random.choice([it for it, day in enumerate(outlook.days) if it and day not in solved], count, False):
        day, member = outlook.days[place], int(random.integers(len(prices.scaled[zones[0]])))
        model = prices.day_model(full_fit, read_inputs(Known(known.snapshot, day, known.moment), market), member)
        full = models.price(model.case, gap=market.solver.gap, threads=1)
        hourly, cost = outlook.solved(prices, {day: member})[day][1], plant_cost_eur_mwh(horizon.fuels)[place]
        for zone in zones:
            fitted = in_euro(prices.towards_market(zone, solved, 1.0)[member, place], cost)
            truth = full.prices[full.zones.index(zone), model.delivery].mean()
            found.append({"hourly periods": hourly[zone].mean() - truth, "and the fit": fitted.mean() - truth})
    return pd.DataFrame(found)


def report(home: Home, args: argparse.Namespace) -> None:
    settings, parts, started = load_settings(home), [], time.process_time()
    for origin in (origins := pd.date_range(*args.span, freq="14D").date):
        outlook = Outlook.of(home, settings, origin)
        prices = MemberPrices.fitted(outlook.horizon, outlook.responses)
        zones = [zone for zone in args.zones if zone in settings.market.zones]
        parts.append(
            shortcut_errors(outlook, prices, zones, args.shortcuts) if args.shortcuts else weeks(outlook, prices, zones)
        )
    rows = pd.concat(parts, ignore_index=True)
    if args.shortcuts:
        print_table(["Less a full solve", "MAE", "Bias"], {it: [rows[it].abs().mean(), rows[it].mean()] for it in rows})
        return
    titles = ["Weeks", "Mean", "Median", "Without the market", "Futures", "Last 28 days", "Bias", "In the 80 % band"]
    for zone, own in rows.groupby("zone"):
        for span, part in [("all", own), *own.groupby(own["origin"].map(lambda day: day.year))]:
            print_table(
                [f"{zone}, {span}: days ahead", *titles], {str(lead): scores(it) for lead, it in part.groupby("lead")}
            )
    print(f"\n{(time.process_time() - started) / len(origins):.0f} processor seconds an outlook")


def main() -> None:
    parser = parser_for(__doc__)
    add_span(parser, (date(2023, 1, 6), date(2024, 5, 31)))
    parser.add_argument("--zones", nargs="+", default=["BE", "DE_LU", "FR", "NL"])
    parser.add_argument("--shortcuts", type=int, default=0, metavar="N", help="member days to solve for each Friday")
    args = parser.parse_args()
    with threadpool_limits(1):
        report(filled_home(args), args)


if __name__ == "__main__":
    main()
