"""Why the forecast moved: a waterfall of its causes, and the morning note."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app

from pipeline.common.errors import InputError
from pipeline.dashboard.command_runner import answer
from pipeline.dashboard.page_queries import rows
from pipeline.dashboard.selection import day_and_zone, modelled_among
from pipeline.dashboard.waterfall import waterfall
from pipeline.desk.causes.moves import CAUSES, Moves
from pipeline.desk.causes.note import morning_note
from pipeline.desk.causes.reports import by_cause
from pipeline.desk.causes.split import BLOCKS
from pipeline.store.results.stored_runs import find_run

_STORED = f"FROM price_moves WHERE run_id = ? ORDER BY zone, list_position({list(CAUSES)}, cause)"
_EARLIER = "FROM runs WHERE delivery_day = ? AND NOT is_current ORDER BY as_of DESC, issued_at DESC"


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    page = day_and_zone(connection, arguments)
    day, run_id = page["chosen"].day, page["run"]["run_id"]
    earlier = rows(connection, _EARLIER, day).set_index("run_id").to_dict("index")
    # The run that was chosen for another day does not follow to this one.
    since = arguments.get("since") if arguments.get("since") in earlier else None
    page |= {"earlier": earlier, "since": since}
    found, warnings = rows(connection, _STORED, None if since else run_id), []
    if not found.empty:
        since = found["since_run_id"].iloc[0]
    elif result := answer(connection, ["moves", str(day), *([f"--since={since}"] if since else [])]):
        found, since, warnings = pd.DataFrame(result["moves"]), result["since_run_id"], result["warnings"]
    else:
        return page
    zones = [zone for zone in modelled_among(page["zones"]) if zone in set(found["zone"])]
    home = current_app.extensions["home"]
    # A copy of the database alone has no stored runs.
    with suppress(InputError):
        page["note"] = morning_note(home, Moves(find_run(home, run_id), find_run(home, since), found, warnings), zones)
    return page | {
        "since_run_id": since,
        "doubts": warnings,
        "steps": waterfall(found[found["zone"] == page["zone"]].set_index("cause")[BLOCKS]),
        "by_zone": by_cause(found, BLOCKS[0], zones, "change"),
    }
