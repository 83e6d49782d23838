"""Saying which of the user's rows a run did without, because they were published after its moment."""

from pipeline.common.fallbacks import Notes
from pipeline.common.market_time import BRUSSELS
from pipeline.known.gate import Known
from pipeline.store.inputs.datasets import DATASETS

_TABLES = ("units", "unit_changes", "outages", "fuel_prices", "installed_capacity")


def note_late_rows(known: Known, notes: Notes) -> None:
    """A warning for the desk's own view. A later revision, or an outage that was filed later, is routine."""
    due = [name for name, dataset in DATASETS.items() if dataset.known_through == 0 and known.is_due(name)]
    for name in dict.fromkeys([*due, "load_forecast", "renewable_forecast", *_TABLES]):
        rows = known.imported_for_the_day(name)
        if rows is None or not (is_late := rows["published_at"] > known.moment.as_of).any():
            continue
        late, labels = rows[is_late], DATASETS[name].labels
        is_own = name.startswith("unit")
        if "origin" in rows:
            is_own = (
                late[labels].merge(rows.loc[~is_late, labels].drop_duplicates(), "left_anti")["origin"] == "own"
            ).any()
        batches = ", ".join(map(str, late["batch"].unique()[-3:]))
        first = late["published_at"].min().tz_convert(BRUSSELS)
        detail = (
            f"ignored {len(late)} imported rows (batch {batches}) that were published after the run's moment, "
            f"from {first:%Y-%m-%d %H:%M %Z} on"
        )
        (notes.warn if is_own else notes.note)(name, None, detail)
