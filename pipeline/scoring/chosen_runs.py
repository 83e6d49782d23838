"""Which of a day's runs is scored for a moment."""

from collections import defaultdict
from datetime import UTC, datetime

from duckdb import DuckDBPyConnection

from pipeline.common.moment import Moment, Timing
from pipeline.store.results.choice import Candidate, chosen

_RUNS = """
    SELECT run_id, delivery_day, epoch(as_of), kind = 'live', quality <> 'poor', is_current FROM runs ORDER BY issued_at
"""


def choose_runs(connection: DuckDBPyConnection, timing: Timing) -> None:
    """Make the temporary view `scored_runs`, and have this connection's scores read those runs alone."""
    by_day, shown = defaultdict(list), {}
    for run_id, day, as_of_s, live, sound, is_current in connection.execute(_RUNS).fetchall():
        moment = Moment(datetime.fromtimestamp(as_of_s, UTC))
        by_day[day].append(Candidate(run_id, day, moment, live, sound, outdated=False))
        if is_current and timing.is_default and (live or moment.lead_days(day) == 1):
            shown[day] = run_id
    # By default, a day that has no run of the cut-off is scored as readers see it.
    run_ids = [chosen(runs, timing, strictly=True) or shown.get(day) for day, runs in by_day.items()]
    connection.execute("CREATE TEMP TABLE chosen AS SELECT unnest(?::VARCHAR[]) AS run_id", [run_ids])
    connection.execute("CREATE TEMP VIEW scored_runs AS FROM runs SEMI JOIN chosen USING (run_id)")
    connection.execute("CREATE TEMP VIEW price_errors AS FROM stored.all_errors SEMI JOIN chosen USING (run_id)")
