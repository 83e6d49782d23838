"""Run the backfill job without a Dagster server: `python -m assets.materialize FIRST LAST`. The demo does."""

import sys
from datetime import date

from assets import jobs
from assets.definitions import defs
from assets.partitions import range_tags


def materialize(first: date, last: date) -> bool:
    result = defs.resolve_job_def(jobs.backfill.name).execute_in_process(
        tags=range_tags(first, last),
        run_config={"loggers": {"console": {"config": {"log_level": "ERROR"}}}},
        raise_on_error=False,
    )
    done = {event.asset_key for event in result.get_asset_materialization_events()}
    checks = result.get_asset_check_evaluations()
    # Nothing is fetched here, and `complete` reports the gaps that matter.
    warned = [it.asset_key.to_user_string() for it in checks if not it.passed and it.check_name != "fetched"]
    summary = f"Dagster materialized {len(done)} assets and ran {len(checks)} checks."
    print(summary + (f" It has warnings on {', '.join(warned)}." if warned else ""), file=sys.stderr)
    return result.success


if __name__ == "__main__":
    sys.exit(0 if materialize(*map(date.fromisoformat, sys.argv[1:3])) else 1)
