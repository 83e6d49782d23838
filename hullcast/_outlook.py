"""The outlook."""

from collections.abc import Sequence

import pandas as pd

from hullcast._common import Day, Folder, Zones, warn, zone_list
from pipeline.common.market_time import parse_day
from pipeline.desk.outlook_scenario import outlook_scenario
from pipeline.desk.what_if.change import parse_changes
from pipeline.desk.zone_names import zone_named
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.workflows.outlook import make_outlook


def outlook(
    day: Day = "today", home: Folder = None, *, zone: Zones = None, changes: str | Sequence[str] = ()
) -> pd.DataFrame:
    """Make and publish the outlook for the 46 days after `day`. With a scenario's `changes`, nothing is published."""
    parsed = [
        it for text in ([changes] if isinstance(changes, str) else changes) for it in parse_changes(text, "changes")
    ]
    settings, origin = load_settings(opened := Home.open(home)), parse_day(day)
    zones = [zone_named(it, list(settings.market.all_zones)) for it in zone_list(zone)]
    rows, warnings = outlook_scenario(opened, origin, parsed) if parsed else make_outlook(opened, settings, origin)
    warn(warnings)
    return rows[rows["zone"].isin(zones or rows["zone"])].reset_index(drop=True)
