"""Adding, changing or closing one unit, and saying what a whole list replaces."""

from datetime import date
from types import SimpleNamespace
from typing import cast

import pandas as pd

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import Moment
from pipeline.common.nearest import nearest
from pipeline.day.assumptions import reactor_row, thermal_rows
from pipeline.desk.zone_names import zone_named
from pipeline.estimate.plant.capacity import convex_capacities_mw, yearly_totals
from pipeline.estimate.plant.fleet import thermal_fleet
from pipeline.estimate.plant.nuclear import reactors
from pipeline.ingest.rows.soundness import checked
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.known.gate import Known
from pipeline.known.inputs import Inputs
from pipeline.known.outages import plain_name
from pipeline.known.units import listed_units
from pipeline.known.window import Window
from pipeline.publish.database import publish
from pipeline.settings import load_settings
from pipeline.settings.variants import open_home
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import stored_days

_COLUMNS = ["zone", "technology", "name", "capacity_mw", "efficiency", "design"]
_MOST_MW = 5000
_ALWAYS = date(1990, 1, 1)


def unit_action(
    home: Home,
    variant: str | None,
    action: str,
    zone: str | None,
    name: str | None,
    first: date | None,
    figures: dict[str, str | float | None],
) -> tuple[pd.DataFrame, list[str]]:
    """The fleet, or the change as it was stored, and what the user should know. A change may make a new variant."""
    home = open_home(home.root, variant) if action == "list" else home.in_variant(variant)
    market, snapshot = load_settings(home).market, Snapshot(home)
    fleet, given = _fleet(snapshot, market, first), {key: it for key, it in figures.items() if it is not None}
    # A case needs each name only once.
    taken = fleet[fleet["name"].map(plain_name) == plain_name(name or "")]
    if zone:
        fleet = fleet[fleet["zone"] == (zone := zone_named(zone, list(market.zones)))]
    if action == "list":
        return fleet, []
    if action not in ("add", "change", "close") or not (zone and name and plain_name(name)):
        raise InputError("say list, or say add, change or close with a zone and a unit's name")
    same, first_day = taken[taken["zone"] == zone], pd.Timestamp(first or _ALWAYS)
    if action == "add":
        if len(taken):
            raise InputError(f"{taken['zone'].iloc[0]} already has a unit {name!r}; change it, or choose another name")
        row = _new_unit(market, fleet, given) | {"zone": zone, "name": name.strip(), "is_new": True}
    elif same.empty:
        day = _day(snapshot, first)
        raise InputError(f"{zone} has no unit {name!r} on {day}; {nearest(name, fleet['name']) or 'it has none'}")
    elif given.keys() - {"capacity_mw", "efficiency"} or bool(given) != (action == "change"):
        raise InputError("a change takes --capacity-mw, --efficiency or both, and a closure takes neither")
    else:
        row = same.iloc[(same["name"] == name).argmax()].to_dict() | (given or {"capacity_mw": 0.0})
        # It takes the place of a change from the same day, which may be the one that added the unit.
        replaced = snapshot.table("unit_changes").set_index(["zone", "name", "first_day"])["is_new"]
        row["is_new"] = replaced.get((zone, row["name"], first_day), False)
    if not 0 < cast(float, given.get("capacity_mw", 1)) <= _MOST_MW or pd.isna(given.get("efficiency", 1)):
        raise InputError(f"--capacity-mw must be above 0 and at most {_MOST_MW}, and --efficiency a share like 0.6")
    if row["technology"] == "nuclear" and "efficiency" in given:
        raise InputError("a reactor's bids do not follow from an efficiency; leave that out")
    rows, _ = checked("unit_changes", pd.DataFrame([row | {"first_day": first_day}]), lambda _: name)
    number = add_batch(home, {"unit_changes": rows}, f"import unit {action} {row['name']}").number
    publish(home)
    undated = "without --from it holds for the past too, so the calibration will absorb much of it"
    return rows.drop(columns="is_new").assign(batch=number), [] if first else [undated]


def _new_unit(market: MarketSettings, fleet: pd.DataFrame, given: dict[str, str | float]) -> dict[str, object]:
    choices = [*market.fuels, *{"nuclear"} & set(fleet["technology"])]
    if (technology := technology_of(str(given.get("technology", "")))) not in choices or "capacity_mw" not in given:
        raise InputError(f"a new unit needs --capacity-mw, and as its --technology one of {', '.join(choices)}")
    if "design" in given and (technology != "gas" or given["design"] not in ("ccgt", "ocgt", "steam")):
        raise InputError("--design is ccgt, ocgt or steam, and for a gas unit only")
    design = str(given.get("design", "ccgt")) if technology == "gas" else None
    plant = market.plants.get({"steam": "gas_steam"}.get(design or "", design or str(technology)))
    return {"efficiency": plant and max(plant.efficiency), **given, "technology": technology, "design": design}


def replacement_warnings(home: Home, units: pd.DataFrame, batch: int | None) -> list[str]:
    """What an imported list of the user's own units takes the place of. `batch` holds it, unless it was not stored."""
    market = load_settings(home).market
    if (own := units[(units["source"] == "own") & units["zone"].isin(market.zones)]).empty:
        return []
    fleet, lines = _fleet(Snapshot(home, batch and batch - 1), market, None), []
    for (zone, technology), new in own.drop_duplicates(["zone", "name"], keep="last").groupby(["zone", "technology"]):
        old = fleet[(fleet["zone"] == zone) & (fleet["technology"] == technology)]
        before, after = (f"{len(it)} with {it['capacity_mw'].sum():,.0f} MW" for it in (old, new))
        lost = ", ".join(old.loc[~old["name"].isin(new["name"])].nlargest(3, "capacity_mw")["name"])
        if lost or technology not in (*market.fuels, "nuclear"):
            what = f"{before}, such as {lost}, give way to {after}" if lost else f"it now has {after}"
            lines.append(f"this list replaces all the {technology} units of {zone}: {what}")
    return [*lines, "to add, change or close one unit and keep the others, use hullcast unit"] if lines else []


def _day(snapshot: Snapshot, day: date | None) -> date:
    return day or max(stored_days(snapshot.home.base), default=market_time.parse_day("tomorrow"))


def _fleet(snapshot: Snapshot, market: MarketSettings, day: date | None) -> pd.DataFrame:
    """As a forecast of that day would have it now. By default it is the last day forecast."""
    known, notes = Known(snapshot, day := _day(snapshot, day), Moment(market_time.now(), live=True)), Notes()
    left = tuple((name, *station) for name, zone in market.zones.items() for station in zone.out_of_market.items())
    # The fleet needs these inputs alone, so it can be had before there are any prices.
    parts = SimpleNamespace(
        day=day,
        market=market,
        window=Window(day, market, 0),
        units=listed_units(known.unit_lists, tuple(market.zones), left),
        efficiencies=known.unit_performance().set_index("eic")["efficiency"].dropna().to_dict(),
        installed_capacity=known.installed_capacity(),
        outages=(),
    )
    totals = yearly_totals(inputs := cast(Inputs, parts), notes)
    rows = list(thermal_rows(thermal_fleet(inputs, totals, notes), inputs))
    for (zone, technology), capacity_mw in convex_capacities_mw(inputs, totals).items():
        if technology == "nuclear" and capacity_mw.any():
            own = reactors(inputs, zone, capacity_mw, notes)
            rows += [reactor_row(zone, name, mw[-1]) for name, mw in zip(own.names, own.nameplate_mw, strict=True)]
    return pd.DataFrame(rows, columns=_COLUMNS).query("capacity_mw > 0").sort_values(_COLUMNS[:3], ignore_index=True)
