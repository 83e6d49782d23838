"""All that the weeks before a moment say about the market. One fit serves every day that is forecast from there."""

from dataclasses import dataclass

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.estimate.balance import BalanceFit, embedded_mw, fit_balance
from pipeline.estimate.neighbours import expected_prices
from pipeline.estimate.network.borders import read_borders
from pipeline.estimate.network.exchanges import past_exchanges
from pipeline.estimate.network.learnt_faces import Faces, fit_faces
from pipeline.estimate.plant.availability import with_outages_as_load
from pipeline.estimate.plant.supply import (
    PlantFit,
    fit_plant,
    near_margin_mw,
    offered_supply,
    past_supply_mw,
    read_plant,
)
from pipeline.estimate.quarter_hours import fit_sawtooth
from pipeline.known.inputs import Inputs


@dataclass(frozen=True, eq=False)
class MarketFit:
    plant: PlantFit
    embedded_mw: dict[str, float]
    faces: Faces | None
    balance: BalanceFit
    sawtooth: dict[str, Floats]


def fit_market(inputs: Inputs, has_domain: bool) -> MarketFit:
    """From tomorrow's inputs. `has_domain`: whether the days to be built have a published domain to use."""
    market, unheard = inputs.market, Notes()
    plant, borders = read_plant(inputs, unheard), read_borders(inputs, unheard)
    fitted = fit_plant(plant, inputs)
    supply = offered_supply(plant, fitted, inputs, unheard)
    learns = market.flow_based.learn and not has_domain
    faces = (
        fit_faces(inputs, {zone: inputs.window.over(mw) for zone, mw in inputs.core_net_position_mw.items()})
        if learns
        else None
    )
    flow_based = has_domain or faces is not None

    reported_mw = past_exchanges(inputs, borders, flow_based, {}).export_mw
    fleets_mw = {(it.zone, str(it.fuel)): it.standing.fleet_mw.max() for it in plant.groups}
    embedded = {zone: embedded_mw(inputs, zone, reported_mw[zone], fleets_mw) for zone in market.zones}
    surplus_mw = {
        zone: mw + embedded[zone] - inputs.hourly_mw("load", zone)
        for zone, mw in past_supply_mw(supply, inputs).items()
    }
    if learns and not flow_based:
        # Without published net positions in the region, those that its balances imply show the domain.
        inferred = past_exchanges(inputs, borders, True, surplus_mw)
        flow_based = (faces := fit_faces(inputs, inferred.region_export_mw)) is not None
    exports_mw = past_exchanges(inputs, borders, flow_based, surplus_mw if market.calibration.enabled else {}).export_mw
    excess_mw = {zone: mw - exports_mw[zone] for zone, mw in surplus_mw.items()}
    balance = fit_balance(
        with_outages_as_load(inputs), excess_mw, exports_mw, expected_prices(inputs), near_margin_mw(supply, inputs)
    )
    return MarketFit(fitted, embedded, faces, balance, fit_sawtooth(inputs))
