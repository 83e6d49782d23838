"""The products' scores, beside those of a plain shuffle by earlier days' ranks.

    python benchmarks/products.py europe europe_more europe_wider/inputs --home SCRATCH --span 2024-01-01 2024-06-30

The plain shuffle takes each of the last 120 days' auctions as ranks within that day's own forecast, and orders today's
outcomes by them, over clock times and zones together.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations

import numpy as np
import pandas as pd
from real_data import CORE, add_earlier_days, add_span, filled_home, parser_for, replay

from models.case import Floats
from pipeline.common.market_time import BRUSSELS, days_between
from pipeline.products.paths import DayPaths
from pipeline.products.stored import paths_of
from pipeline.products.traded import border_value, daily_values
from pipeline.publish.auction import auction_path
from pipeline.publish.reading import read_database
from pipeline.scoring.path_scores import MEASURES, hourly, measured
from pipeline.scoring.rules import energy_score, variogram_score
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import current_run, runs_of

BORDERS = [ends for ends in combinations(CORE, 2) if ends != ("FR", "NL")]
SHUFFLE_DAYS = 120


def clock_quarters(day: DayPaths) -> np.ndarray:
    clock = day.times.tz_convert(BRUSSELS)
    return np.asarray(4 * clock.hour + clock.minute // 15)


def auction_ranks(forecast: DayPaths, auction: DayPaths) -> Floats:
    """Zones by 96 clock quarters. The distance from the median orders the auctions that lay outside all paths."""
    found = (forecast.eur_mwh < auction.eur_mwh).mean(axis=-1) + 1e-6 * (auction.eur_mwh - forecast.eur_mwh).mean(
        axis=-1
    )
    return np.asarray(
        found[:, np.searchsorted(np.maximum.accumulate(clock_quarters(forecast)), range(96), "right") - 1]
    )


def shuffled(forecast: DayPaths, past_ranks: list[Floats]) -> DayPaths:
    places = np.stack(past_ranks, axis=-1).argsort().argsort()[:, clock_quarters(forecast)]
    rising = np.sort(forecast.eur_mwh, axis=-1)
    levels = ((places + 0.5) / len(past_ranks) * rising.shape[-1]).astype(int)
    return replace(forecast, eur_mwh=np.take_along_axis(rising, levels, axis=-1))


def values(day: DayPaths, renewables: pd.DataFrame) -> dict[str, Floats]:
    found = daily_values(day, renewables)
    first, second = np.array(list(combinations(range(len(CORE)), 2))).T
    found |= {f"{name} spreads": found[name][second] - found[name][first] for name in ("base", "peak") if name in found}
    found["DE_LU less FR"] = found["base"][[CORE.index("DE_LU")]] - found["base"][[CORE.index("FR")]]
    return found | {"borders": np.array([border_value(day, *way) for ends in BORDERS for way in (ends, ends[::-1])])}


def scored_days(
    home: Home, first: date, last: date, least_days: int
) -> Iterator[tuple[dict[str, DayPaths], DayPaths, pd.DataFrame]]:
    """Both methods' paths, the auction and the renewables, on the days that have enough earlier ones."""
    past_ranks: dict[date, Floats] = {}
    with read_database(home) as connection:
        for day in days_between(first - timedelta(SHUFFLE_DAYS), last):
            if run := current_run(runs_of(home, day)):
                auction = auction_path(connection, forecast := paths_of(run).of(*CORE))
                if np.isfinite(auction.eur_mwh).all():
                    recent = [found for past, found in past_ranks.items() if (day - past).days <= SHUFFLE_DAYS]
                    if day >= first and len(recent) >= least_days:
                        methods = {"paths": forecast, "plain shuffle": shuffled(forecast, recent)}
                        yield methods, auction, run.table("renewables")
                    past_ranks[day] = auction_ranks(forecast, auction)


def report(home: Home, first: date, last: date, least_days: int) -> str:
    products, whole = defaultdict[tuple[str, str], list](list), defaultdict[str, list](list)
    for methods, auction, renewables in scored_days(home, first, last, least_days):
        observed = values(auction, renewables)
        for method, day in methods.items():
            for product, found in values(day, renewables).items():
                products[product, method] += [
                    row for row in measured(found, observed[product]) if np.isfinite(row).all()
                ]
            scores = [rule(hourly(day), hourly(auction)) for rule in (energy_score, variogram_score)]
            whole[method].append([*scores, _equal_share(day), _equal_share(auction)])
    if not whole:
        raise SystemExit(f"no day from {first} to {last} has a run, an auction and {least_days} days before it")
    table = pd.DataFrame({key: np.mean(rows, axis=0) for key, rows in products.items()}, MEASURES).T.sort_index()
    table["bias_share"] = table["bias_eur_mwh"] / table["observed_eur_mwh"].abs()
    shown = table[["crps_eur_mwh", "coverage_80", "mae_eur_mwh", "bias_eur_mwh", "bias_share"]]
    columns = ["energy", "variogram", "NL equals DE_LU", "in the auction"]
    joint = pd.DataFrame({method: np.mean(rows, axis=0) for method, rows in whole.items()}, columns).T
    heading = f"{first} to {last}: {len(whole['paths'])} days, over {', '.join(CORE)}"
    return "\n".join([heading, shown.round(3).to_string(), joint.round(3).to_string(), ""])


def _equal_share(day: DayPaths) -> float:
    return float((np.abs(np.diff(day.of("NL", "DE_LU").eur_mwh, axis=0)) < 0.005).mean())


def main() -> None:
    add_span(parser := parser_for(__doc__))
    add_earlier_days(parser)
    parser.add_argument("--least-days", type=int, default=30, help="the earlier days that the shuffle needs")
    home = filled_home(args := parser.parse_args())
    first, last = args.span
    replay(home, first - timedelta(args.earlier_days), last, args.jobs)
    print(report(home, first, last, args.least_days))


if __name__ == "__main__":
    main()
