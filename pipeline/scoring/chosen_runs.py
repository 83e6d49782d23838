"""Which of a day's runs is scored for a moment."""

from collections import defaultdict
from datetime import UTC, date, datetime

from duckdb import DuckDBPyConnection

from pipeline.common.moment import Moment, Timing
from pipeline.store.results.choice import Candidate, chosen

_RUNS = "SELECT run_id, delivery_day, epoch(as_of), kind = 'live', quality <> 'poor' FROM {runs} ORDER BY issued_at"
_SHOWN = "SELECT delivery_day, run_id FROM runs WHERE is_current AND (kind = 'live' OR lead_days = 1)"


def published_candidates(connection: DuckDBPyConnection, runs: str, *values: str) -> dict[date, list[Candidate[str]]]:
    """`runs` is a view, perhaps with a condition on these values."""
    by_day = defaultdict(list)
    for run_id, day, as_of_s, live, sound in connection.execute(_RUNS.format(runs=runs), values).fetchall():
        by_day[day].append(Candidate(run_id, day, Moment(datetime.fromtimestamp(as_of_s, UTC)), live, sound, False))
    return by_day


def choose_runs(connection: DuckDBPyConnection, timing: Timing) -> None:
    """Make the temporary view `scored_runs`, and have this connection's scores read those runs alone."""
    by_day = published_candidates(connection, "runs")
    shown = dict(connection.execute(_SHOWN).fetchall()) if timing.is_default else {}
    # By default, a day that has no run of the cut-off is scored as readers see it.
    run_ids = [chosen(runs, timing, strictly=True) or shown.get(day) for day, runs in by_day.items()]
    connection.execute("CREATE TEMP TABLE chosen AS SELECT unnest(?::VARCHAR[]) AS run_id", [run_ids])
    connection.execute("CREATE TEMP VIEW scored_runs AS FROM runs SEMI JOIN chosen USING (run_id)")
    connection.execute("CREATE TEMP VIEW price_errors AS FROM stored.all_errors SEMI JOIN chosen USING (run_id)")
