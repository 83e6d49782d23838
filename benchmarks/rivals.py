"""`final` against an imported rival, or the day future, from the same moments and by lead.

    python benchmarks/rivals.py DATA... --home scratch --against futures --span 2023-07-01 2024-06-30

The span is that of lead 1. A longer lead is scored on the same mornings.
"""

from datetime import timedelta

from real_data import add_earlier_days, add_span, filled_home, home_beside, parser_for, print_table, replay

from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import Timing
from pipeline.publish.reading import read_database
from pipeline.scoring.chosen_runs import choose_runs
from pipeline.scoring.scores import against
from pipeline.store.home import Home

# Over the rival's own periods. Before it has a record, the blend is `final`.
_ERRORS = """
    SELECT zone, count(DISTINCT run_id), avg(abs(miss)), avg(abs(miss + gap)), avg(abs(miss + gap / 2)), avg(abs(blend))
    FROM (
        SELECT zone, run_id, avg(ours - a.price_eur_mwh) AS miss, avg(o.gap) AS gap,
               avg(coalesce(b.price_eur_mwh, ours) - a.price_eur_mwh) AS blend
        FROM stored.outside_gaps AS o JOIN scored_runs USING (run_id, delivery_day)
        JOIN stored.auction AS a USING (delivery_day, time, zone)
        LEFT JOIN (FROM stored.prices WHERE model = 'blend') AS b USING (run_id, time, zone)
        WHERE forecaster = ? AND o.delivery_day BETWEEN ? AND ? AND as_of - published_at < to_hours(?)
        GROUP BY run_id, zone, block
    )
    GROUP BY zone ORDER BY zone
"""
_OLDEST_HOURS = {"": 10**6, ", at most a day old": 24}


def model_only(home: Home, zone: str) -> None:
    others = (name for name in MarketSettings.model_validate({}).zones if name != zone)
    home.settings_file.write_text("".join(f"market.zones.{name}.enabled = false\n" for name in others))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--against", required=True, metavar="NAME")
    parser.add_argument("--leads", type=int, default=1, help="from 1 up to this one")
    parser.add_argument("--modelled", metavar="ZONE", help="model only this zone's plant, which is far quicker")
    parser.add_argument("--as-stored", action="store_true", help="score the runs that the home has")
    add_span(parser)
    add_earlier_days(parser)
    args = parser.parse_args()
    home, rows = filled_home(args), dict[str, list[str | float]]()
    if args.modelled:
        home = home_beside(home, args.modelled, lambda copy: model_only(copy, args.modelled))
    for lead in range(1, args.leads + 1):
        (first, last), timing = (day + timedelta(lead - 1) for day in args.span), Timing(lead_days=lead)
        if not args.as_stored:
            replay(home, first - timedelta(args.earlier_days), last, args.jobs, timing)
        p_values = against(home, args.against, first, last, timing).set_index("zone")["p_value"]
        with read_database(home) as connection:
            choose_runs(connection, timing)
            for which, hours in _OLDEST_HOURS.items():
                for zone, days, *errors in connection.execute(_ERRORS, [args.against, first, last, hours]).fetchall():
                    if not (which and rows[f"{zone}, lead {lead}"][0] == str(days)):
                        rows[f"{zone}, lead {lead}{which}"] = [
                            str(days),
                            *errors,
                            "" if which else f"{p_values[zone]:.3f}",
                        ]
    print_table(["MAE, EUR/MWh", "Days", "final", args.against, "Their mean", "blend", "p-value"], rows)


if __name__ == "__main__":
    main()
