"""`final` against a variant, a rival or a model made from it: on the periods that both have, from the same moment."""

from datetime import date, timedelta
from itertools import product

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.common.moment import Timing
from pipeline.common.nearest import nearest
from pipeline.scoring.chosen_runs import published_candidates
from pipeline.store.results.choice import Candidate, chosen

FURTHER_MODELS = ("adjusted", "blend")
# A variant that is scheduled beside the base runs a little after it.
_SAME_MOMENT = timedelta(minutes=30)

_PERIODS = "f.delivery_day, f.zone, f.time, f.minutes, f.price_eur_mwh AS ours, t.price_eur_mwh AS theirs"
_OWN_BLOCKS = "f.time AS block, f.minutes AS block_minutes, f.hindsight OR t.hindsight AS hindsight"
_PAIRS = {
    "variant": f"""
        SELECT {_PERIODS}, {_OWN_BLOCKS} FROM stored.final AS f JOIN mates USING (run_id)
        JOIN stored.variant_final AS t ON t.run_id = mate AND t.zone = f.zone AND t.time = f.time AND t.variant = $name
    """,
    "model": f"""
        SELECT {_PERIODS}, {_OWN_BLOCKS} FROM stored.final AS f JOIN chosen USING (run_id)
        JOIN stored.prices AS t USING (run_id, zone, time) WHERE model = $name
    """,
    "rival": """
        SELECT o.*, hindsight FROM stored.outside_periods AS o JOIN scored_runs USING (run_id) WHERE forecaster = $name
    """,
}
_NAMES = f"""
    SELECT DISTINCT forecaster, 'rival' FROM stored.outside_forecasts
    UNION SELECT 'futures', 'rival' FROM stored.futures UNION SELECT unnest({list(FURTHER_MODELS)}), 'model'
"""
# At the coarsest of the three resolutions. The macro of the tests reads whatever is called `price_errors`.
_ERRORS = """
    CREATE OR REPLACE TEMP TABLE compared AS
    SELECT delivery_day, zone, sum(minutes) AS minutes, bool_or(hindsight) AS hindsight,
           avg(ours - price_eur_mwh) AS ours, avg(theirs - price_eur_mwh) AS theirs
    FROM ({pairs}) JOIN stored.auction USING (delivery_day, time, zone)
    WHERE delivery_day BETWEEN $first AND $last
    GROUP BY delivery_day, zone,
             CASE WHEN observed_minutes > block_minutes THEN epoch_ms(time) // 3600000 ELSE epoch_ms(block) END
    HAVING sum(minutes) >= max(block_minutes)
"""
_AS_ERRORS = """
    CREATE OR REPLACE TEMP VIEW price_errors AS
    SELECT *, unnest(['final', 'theirs']) AS model, unnest([ours, theirs]) AS error_eur_mwh FROM compared
"""
_SCORES = """
    SELECT zone, count(DISTINCT delivery_day) AS days, sum(minutes) / 60 AS hours,
           sum(minutes * abs(ours)) / sum(minutes) AS mae_eur_mwh,
           sum(minutes * abs(theirs)) / sum(minutes) AS their_mae_eur_mwh,
           any_value(p_value) AS p_value, bool_or(hindsight) AS hindsight
    FROM compared JOIN score_tests_between($1, $2) USING (zone)
    GROUP BY zone ORDER BY zone
"""


def kind_of(connection: DuckDBPyConnection, name: str, variants: list[str]) -> str:
    names = [*connection.execute(_NAMES).fetchall(), *((variant, "variant") for variant in variants)]
    if not (kinds := {kind for known, kind in names if known == name}):
        raise InputError(f"there is no variant or rival {name!r}; {nearest(name, sorted(dict(names)))}")
    if len(kinds) > 1:
        raise InputError(
            f"{name!r} names both a {' and a '.join(sorted(kinds))}; import one of them under another name"
        )
    return kinds.pop()


def scores_against(
    connection: DuckDBPyConnection, name: str, kind: str, first: date, last: date, timing: Timing
) -> pd.DataFrame:
    """A row a zone. The connection has chosen its runs, and is of no use for other scores afterwards."""
    if kind == "variant":
        _pair_runs(connection, name, timing)
    connection.execute(_ERRORS.format(pairs=_PAIRS[kind]), {"name": name, "first": first, "last": last})
    connection.execute(_AS_ERRORS)
    return connection.execute(_SCORES, [first, last]).df()


def _pair_runs(connection: DuckDBPyConnection, variant: str, timing: Timing) -> None:
    """For each day, the base's best run among those that the variant has a run for, and the variant's nearest."""
    ours, pairs = published_candidates(connection, "runs"), []
    for day, theirs in published_candidates(connection, "variant_runs WHERE variant = ?", variant).items():
        mates: dict[Candidate[str], list[Candidate[str]]] = {}
        for run, mate in product(ours.get(day, ()), theirs):
            if abs(run.moment.as_of - mate.moment.as_of) < _SAME_MOMENT and run.moment.phase == mate.moment.phase:
                mates.setdefault(run, []).append(mate)
        if run_id := chosen(mates, timing, strictly=not timing.is_default):
            pairs.append((run_id, chosen(next(found for run, found in mates.items() if run.item == run_id))))
    connection.execute(
        "CREATE TEMP TABLE mates AS SELECT unnest(?::VARCHAR[]) AS run_id, unnest(?::VARCHAR[]) AS mate",
        [[run_id for run_id, _ in pairs], [mate for _, mate in pairs]],
    )
