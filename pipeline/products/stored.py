"""The paths and products in a stored run, and the runs whose paths join up over several days."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pipeline.common.errors import InputError
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.products.paths import DayPaths
from pipeline.products.traded import Block, product_table
from pipeline.store.results.choice import chosen
from pipeline.store.results.stored_runs import Run, outdated_runs


def run_tables(day: DayPaths, renewables: pd.DataFrame, borders: Sequence[tuple[str, str]]) -> dict[str, pd.DataFrame]:
    """Paths are kept in cents, as steps from period to period with like bytes together, which compress well."""
    steps = np.diff(np.rint(100 * day.eur_mwh).astype("<i4"), axis=1, prepend=np.int32(0))
    # Small steps of either sign then have zeros in their upper bytes.
    unsigned = np.ascontiguousarray((steps << 1) ^ (steps >> 31))
    packed = [zone.view(np.uint8).reshape(-1, 4).T.tobytes() for zone in unsigned]
    return {
        "paths": pd.DataFrame({"zone": pd.array(day.zones, "str"), "paths": day.eur_mwh.shape[-1], "steps": packed}),
        "products": product_table(day, renewables, borders),
        "renewables": renewables,
    }


def holds(run: Run, table: str) -> bool:
    """Runs of releases before 0.5.0 have none of these tables."""
    return (run.folder / f"{table}.parquet").exists()


def paths_of(run: Run) -> DayPaths:
    day = run.record.delivery_day
    if not holds(run, "paths"):
        raise InputError(
            f"run {run.run_id} was made by hullcast {run.record.version}, and has no paths: run hullcast forecast {day}"
        )
    rows = run.arrow("paths").to_pydict()
    if not (zones := tuple(rows["zone"])):
        raise InputError(f"run {run.run_id} has no paths, as it had too few past prices for bands")
    planes = np.frombuffer(b"".join(rows["steps"]), np.uint8).reshape(len(zones), 4, -1)
    unsigned = np.ascontiguousarray(planes.mT).view("<i4").reshape(len(zones), -1, rows["paths"][0])
    return DayPaths(day, run.solution.record.minutes, zones, ((unsigned >> 1) ^ -(unsigned & 1)).cumsum(axis=1) / 100)


def joint_paths(runs: Sequence[Run]) -> list[DayPaths]:
    """In the zones that all of them have."""
    days = [paths_of(run) for run in runs]
    zones = [zone for zone in days[0].zones if all(zone in day.zones for day in days)]
    return [day.of(*zones) for day in days]


def run_made_on(runs: Sequence[Run], moment_day: date) -> Run | None:
    """Of one day's runs: the best that was forecast on that date. Paths join up among the runs of one date."""
    outdated = outdated_runs(runs)
    alike = [run for run in runs if run.record.moment.day == moment_day and holds(run, "paths")]
    return chosen(run.as_candidate(run, run.folder.name in outdated) for run in alike)


def block_runs(block: Block, runs_of: Callable[[date], Sequence[Run]]) -> list[Run]:
    """A run for each of its days, from the latest date that forecast them all. Empty if none did."""
    held = [runs_of(day) for day in block.days]
    for lead_days in range(1, MOST_LEAD_DAYS - len(held) + 2):
        found = [run for runs in held if (run := run_made_on(runs, block.first_day - timedelta(lead_days)))]
        if len(found) == len(held):
            return found
    return []
