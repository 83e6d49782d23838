"""The changes that need the day built again, because bids and neighbours respond to them: fuels, load and weather."""

from collections import defaultdict
from collections.abc import Sequence

from pipeline.desk.what_if.change import Change
from pipeline.desk.zone_names import zone_named
from pipeline.known.changes import Changes
from pipeline.known.forecasts import KINDS

FUEL_PRICES = {"gas": "gas_eur_mwh", "coal": "coal_eur_t", "oil": "oil_eur_bbl", "carbon": "co2_eur_t"}


def changes_an_input(change: Change) -> bool:
    target = change.target.casefold()
    return not target.startswith("unit:") and (target in FUEL_PRICES or target.rpartition(".")[2] in KINDS)


def input_changes(changes: Sequence[Change], areas: Sequence[str]) -> Changes:
    """Two changes of one input multiply."""
    fuels: dict[str, float] = defaultdict(lambda: 1.0)
    forecasts: dict[tuple[str, str], float] = defaultdict(lambda: 1.0)
    for change in changes:
        if change.factor is None or "%" not in change.text:
            raise change.refused("a price or a forecast changes by a percentage, like +20%")
        zone, _, name = change.target.casefold().rpartition(".")
        if name in FUEL_PRICES:
            fuels[FUEL_PRICES[name]] *= change.factor
            continue
        for area in [zone_named(zone, areas, change.refused)] if zone else areas:
            forecasts[name, area] *= change.factor
    return Changes(dict(fuels), dict(forecasts))
