"""What each ingredient of the day's market is worth: the error of `chp` with it taken out. Prints Markdown.

python benchmarks/ingredients.py europe europe_more europe_wider/inputs --home SCRATCH
"""

from dataclasses import replace
from datetime import date
from functools import partial

import pandas as pd
from real_data import add_span, filled_home, parser_for, pool, print_table, scored_zones
from threadpoolctl import threadpool_limits

import models
from pipeline.common.market_time import day_end, day_start, days_between
from pipeline.day.build import assemble
from pipeline.estimate.market_fit import fit_market
from pipeline.estimate.network.day_domain import has_published_domain
from pipeline.estimate.plant.availability import with_outages_as_load
from pipeline.estimate.prices.ensemble import statistical_prices
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.workflows.basis import Basis
from pipeline.workflows.fits import day_fit

LOOSE_GAP, EXACT_GAP = 1e-4, 1e-9
# The section of the market's settings, its key, and the value that switches the ingredient off.
SWITCHES = {
    "calibration": ("calibration", "enabled", False),
    "the learnt domain": ("flow_based", "learn", False),
    "learnt scarcity and surplus bids": ("calibration", "learn_bids", False),
    "pumped storage": ("storage", "availability", 0.0),
    "batteries": ("batteries", "availability", 0.0),
}


def variants(home: Home, day: date) -> pd.DataFrame:
    """The day's prices in the four zones by each variant, and the auction's."""
    basis = Basis.latest(home, load_settings(home).market)
    with threadpool_limits(1):
        market, inputs, fit = basis.market, basis.inputs(day), day_fit(basis, day)
        statistical = statistical_prices(fit.weekly, fit.recent_prices, with_outages_as_load(inputs))
        model = assemble(fit.market, inputs, statistical)
        cases = {"nothing": model.case, "reserve": replace(model.case, reserve_mw=0 * model.case.reserve_mw)}
        for name, (section, key, value) in SWITCHES.items():
            changed = market.model_copy(update={section: getattr(market, section).model_copy(update={key: value})})
            own = replace(
                inputs, market=changed, generation_mw=inputs.generation_mw if changed.calibration.enabled else {}
            )
            cases[name] = assemble(fit_market(own, has_published_domain(own)), own, statistical).case
        ridge_alone = dict.fromkeys(statistical, statistical["ridge"])
        cases["all statistical forecasts but the ridge"] = assemble(fit.market, inputs, ridge_alone).case
        results = {name: models.price(case, threads=1) for name, case in cases.items()}
        results |= {f"gap {gap:g}": models.price(model.case, gap=gap, threads=1) for gap in (LOOSE_GAP, EXACT_GAP)}
        results["commitment"] = models.price(model.case, rule="dispatch", threads=1)
    zones = scored_zones(home)
    places = [model.zones.index(zone) for zone in zones]
    prices = {name: result.prices[places, model.delivery].ravel() for name, result in results.items()}
    auction = basis.snapshot.series("prices", day_start(day), day_end(day), model.minutes)[zones].to_numpy().T.ravel()
    return pd.DataFrame(prices | {"auction": auction}, pd.MultiIndex.from_product([zones, model.times[model.delivery]]))


def main() -> None:
    add_span(parser := parser_for(__doc__))
    parser.add_argument("--every", type=int, default=5, help="take every Nth day")
    args = parser.parse_args()
    days = days_between(*args.span)[:: args.every]
    with pool(args.jobs) as workers:
        rows = pd.concat(workers.map(partial(variants, filled_home(args)), days, chunksize=4))
    errors, spreads = rows.sub(rows["auction"], axis=0).abs().mean(), (rows.loc["BE"] - rows.loc["NL"]).abs().mean()
    titles = [f"Without, on {len(days)} days", "MAE of `chp`", "Mean BE-NL spread"]
    print_table(titles, {name: [errors[name], spreads[name]] for name in rows if "gap" not in name})
    exact, gaps = rows[f"gap {EXACT_GAP:g}"], {f"{LOOSE_GAP:g}": f"gap {LOOSE_GAP:g}", "The default": "nothing"}
    distances = {gap: (rows[name] - exact).abs() for gap, name in gaps.items()}
    table = {gap: [f"{distance.mean():.4f}", f"{distance.max():.2f}"] for gap, distance in distances.items()}
    print_table(["Gap", f"Mean distance from the prices at {EXACT_GAP:g}", "Largest"], table)


if __name__ == "__main__":
    main()
