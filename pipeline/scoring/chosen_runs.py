"""Which of a day's runs is scored for a moment."""

from datetime import timedelta

from duckdb import DuckDBPyConnection

from pipeline.common.market_time import BRUSSELS, CUT_OFF_TIME
from pipeline.common.moment import Timing

# A scheduled run reads its inputs once they are fetched, a little after its time.
_LIVE_DELAY = timedelta(minutes=30)


def choose_runs(connection: DuckDBPyConnection, timing: Timing) -> None:
    """Make the temporary view `scored_runs`, and have this connection's scores read those runs alone."""
    runs = connection.sql("SELECT run_id, delivery_day, kind, is_current, as_of, lead_days, issued_at FROM runs").df()
    clock, at = (
        runs["as_of"].dt.tz_convert(BRUSSELS).dt.tz_localize(None),
        CUT_OFF_TIME if timing.at is None else timing.at,
    )
    delay = clock - clock.dt.normalize() - timedelta(hours=at.hour, minutes=at.minute)
    live, at_lead = runs["kind"] == "live", runs["lead_days"] == (timing.lead_days or 1)
    replayed = ~live & at_lead & (delay == timedelta(0))
    if timing.is_default:
        # What the desk had; for a day without that, the replay of the cut-off; else whatever readers see.
        rank = 4 * (runs["is_current"] & live & at_lead) + 2 * replayed + (runs["is_current"] & (live | at_lead))
    else:
        # An earlier live run still stood at that time if nothing new had arrived. Without --at, any time will do.
        standing = live & at_lead & ((delay < _LIVE_DELAY) | (timing.at is None))
        rank = 4 * (standing & ((delay >= timedelta(0)) | (timing.at is None))) + 2 * replayed + standing
    ranked = runs.assign(rank=rank)[rank > 0].sort_values(["rank", "as_of", "issued_at"])
    connection.register("chosen", ranked.drop_duplicates("delivery_day", keep="last")[["run_id"]].astype("string"))
    connection.execute("CREATE TEMP VIEW scored_runs AS FROM runs SEMI JOIN chosen USING (run_id)")
    connection.execute("CREATE TEMP VIEW price_errors AS FROM stored.all_errors SEMI JOIN chosen USING (run_id)")
