from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.day.build import build_day
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import solve_day
from pipeline.desk.what_if.change import parse_change
from pipeline.desk.what_if.input_changes import with_changed_series
from tests.support.days import (
    DAY,
    FLOW_BASED_DAY,
    MARKET,
    at,
    built,
    cleaned,
    fitted,
    fleet,
    inputs,
    offered_mw,
    outage,
)

UNCALIBRATED = MARKET.model_copy(update={"calibration": MARKET.calibration.model_copy(update={"enabled": False})})


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return built(tmp_path_factory.mktemp("plain"), inputs())


def own_units(*rows):
    defaults = {"source": "own", "zone": "BE", "technology": "gas", "capacity_mw": 400.0, "efficiency": 0.5}
    return pd.DataFrame([defaults | row for row in rows])


@pytest.mark.parametrize(
    ("day", "periods", "minutes"),
    [(date(2024, 3, 31), 23, 60), (date(2023, 10, 29), 25, 60), (date(2025, 10, 26), 100, 15)],
)
def test_the_day_has_the_markets_periods_inside_a_longer_horizon(tmp_path, day, periods, minutes):
    model = built(tmp_path, inputs(day), day)
    times = model.times[model.delivery]
    assert (len(times), model.minutes, times[0]) == (periods, minutes, at(0, day=day))
    assert model.delivery.start > 0 and model.delivery.stop < model.case.periods
    assert len(model.case.thermal_units) > 100


def test_a_flow_based_day_solves_and_every_zone_balances(tmp_path):
    model = built(tmp_path, inputs(), FLOW_BASED_DAY)
    links = {link.name for link in model.case.links}
    assert model.network == "flow_based" and {"ALBE>ALDE", "CH>FR"} <= links and "BE>FR" not in links
    solution = solve_day(model, MARKET, threads=1)
    assert solution.chp.status == "optimal"
    tables = result_tables(model, solution)
    generation = tables["generation"].pivot(index=["time", "zone"], columns="technology", values="power_mw").fillna(0)
    net_mw = generation.sum(axis="columns") - 2 * generation.filter(like="_consumption").sum(axis="columns")
    zones = tables["zones"].set_index(["time", "zone"]).loc[net_mw.index]
    assert np.allclose(net_mw, zones["demand_mw"] + zones["export_mw"], atol=0.5)


def test_the_price_follows_the_generated_auction(plain):
    forecast = result_tables(plain, solve_day(plain, MARKET, threads=1))["prices"].query("model == 'chp'")
    both = forecast.merge(inputs()["prices"], on=["time", "zone"], suffixes=("", "_auction"))
    assert len(both) == 6 * 24
    assert (both["price_eur_mwh"] - both["price_eur_mwh_auction"]).abs().mean() < 0.15 * both["price_eur_mwh"].mean()


def test_long_term_allocations_and_hybrid_hubs_enter_the_domain(tmp_path):
    tables = inputs()
    hours = pd.DataFrame({"time": pd.date_range(at(1), periods=24, freq="h"), "minutes": 60})
    ptdf = {name: 0.0 for name in tables["flow_based"] if name.startswith("ptdf_")}
    tables["flow_based"] = hours.assign(name="line", ram_mw=100.0, **ptdf | {"ptdf_FR": 0.3, "ptdf_NL_NO2_NorNed": 0.1})
    tables["long_term_allocation"] = hours.assign(from_zone="FR", to_zone="BE", capacity_mw=1000.0)
    tables["allocation_constraint"] = hours.assign(zone="PL", direction="import", limit_mw=250.0)
    case = built(tmp_path, tables, FLOW_BASED_DAY).case
    region, names = case.flow_based, np.array(case.flow_based.names)
    assert region.ram_mw[names == "line"] == pytest.approx(300)
    assert region.ram_mw[names != "line"] == pytest.approx(250)
    assert (region.ptdf[names != "line", region.zones.index("PL")] == -1).all()
    links = {link.name for link in case.links}
    assert "NO_2>NL_NO2_NorNed" in links and "NO_2>NL" not in links and "NL_NO2_NorNed" in region.zones


def test_cost_follows_efficiency_fuel_and_carbon_and_takes_the_cheaper_fuel(tmp_path):
    prices = {"gas_eur_mwh": 999.0, "gas_day_ahead_eur_mwh": 180.4, "oil_eur_bbl": 64.0, "co2_eur_t": 100.0}
    tables = inputs() | {"units": own_units({"name": "single"}, {"name": "dual", "second_fuel": "oil"})}
    tables["fuel_prices"] = tables["fuel_prices"].assign(**prices)
    model = built(tmp_path, tables, market=UNCALIBRATED)
    units = {u.name: u for u in model.case.thermal_units if model.offers[u.name].technology == "gas" and u.zone == "BE"}
    full_load = {name: unit.cost_curve[-1][1] / unit.maximum_mw for name, unit in units.items()}
    assert full_load == pytest.approx({"single": (200 + 0.5 + 20.2) / 0.5 + 2, "dual": (40 + 6 + 28) / 0.5 + 2})
    assert model.offers["dual"].fuel == "oil"


def test_a_heat_led_unit_offers_its_minimum_whatever_the_price(tmp_path):
    units = own_units({"name": "district heating", "heat_led": True, "minimum_share": 0.5})
    model = built(tmp_path, inputs() | {"units": units}, market=UNCALIBRATED)
    must_run_mw = sum(unit.maximum_mw for unit in model.case.convex_units if unit.name.startswith("BE gas must-run"))
    assert must_run_mw == pytest.approx(200)


def test_a_start_costs_the_same_money_by_the_hour_and_by_the_quarter(tmp_path):
    def start_eur(day):
        tables = inputs(day) | {"units": own_units({"name": "unit"})}
        tables["fuel_prices"] = tables["fuel_prices"].assign(
            gas_eur_mwh=30.0, gas_day_ahead_eur_mwh=np.nan, co2_eur_t=70.0
        )
        model = built(tmp_path / str(day), tables, day, UNCALIBRATED)
        unit = next(unit for unit in model.case.thermal_units if unit.name == "unit")
        return unit.start_costs[0][1] * model.minutes / 60, unit.minimum_up_periods * model.minutes

    assert start_eur(date(2025, 10, 26)) == pytest.approx(start_eur(DAY), rel=1e-3)


def test_the_fleet_is_the_one_of_that_date_from_the_first_complete_list(tmp_path):
    units = own_units(
        {"name": "running"},
        {"name": "closed", "retired": pd.Timestamp(DAY)},
        {"name": "future", "commissioned": pd.Timestamp("2024-03-27")},
        {"name": "outranked", "source": "jrc", "capacity_mw": 9000.0},
        {"name": "lonely", "source": "entsoe", "zone": "NL"},
        {"name": "station", "source": "jrc", "zone": "NL", "capacity_mw": 18000.0},
    )
    gas = [
        unit
        for unit in fleet(cleaned(tmp_path, inputs() | {"units": units}))
        if unit.plant.fuel == "gas" and unit.in_service[-1]
    ]
    assert [unit.name for unit in gas if unit.zone == "BE"] == ["running"]
    dutch = [unit for unit in gas if unit.zone == "NL"]
    assert sum(unit.capacity_mw for unit in dutch) == pytest.approx(18000)
    assert all(unit.name.startswith("station") and unit.capacity_mw < 1200 for unit in dutch)
    assert len({unit.name for unit in dutch}) == len(dutch)


def test_outages_take_capacity_away_and_overlapping_filings_count_once(tmp_path, plain):
    victim = next(unit for unit in plain.case.thermal_units if unit.name == "BE ccgt 1")
    filings = [
        outage("a", at(0, hours=6), at(2), unit_name="reactor"),
        outage("b", at(0, hours=6), at(2), 400.0, unit_name="reactor"),
        outage("c", at(0), at(2), 5000.0, zone="BE", technology="gas", unit_name=victim.name.upper()),
    ]
    model = built(tmp_path, inputs() | {"outages": pd.DataFrame(filings)})
    lost_mw = offered_mw(plain, "FR", "nuclear") - offered_mw(model, "FR", "nuclear")
    assert lost_mw == pytest.approx([0] * 6 + [1000] * 18, abs=1)
    assert victim.name not in model.offers


def test_a_reactor_missing_from_recent_output_is_missing_from_the_day(tmp_path, plain):
    tables = inputs()
    rows = tables["generation"]
    rows.loc[rows.eval("zone == 'FR' and technology == 'nuclear'") & (rows["time"] >= at(-4)), "power_mw"] -= 3000
    lost_mw = offered_mw(plain, "FR", "nuclear") - offered_mw(built(tmp_path, tables), "FR", "nuclear")
    assert lost_mw == pytest.approx(3000, abs=5)


def test_a_steady_bias_in_published_load_is_calibrated_away(tmp_path, plain):
    tables = inputs()
    tables["load_forecast"].loc[tables["load_forecast"]["zone"] == "NL", "load_mw"] -= 2000
    dutch = plain.case.zones.index("NL")
    assert built(tmp_path, tables).case.demand_mw[dutch] == pytest.approx(plain.case.demand_mw[dutch], abs=200)


def test_a_what_if_changes_the_day_and_not_its_calibration(tmp_path, plain):
    changed = base = cleaned(tmp_path, inputs())
    for text in ("gas=+20%", "DE_LU.wind=-10%"):
        changed = with_changed_series(changed, parse_change(text))
    model = build_day(fitted(base), changed)
    assert offered_mw(model, "DE_LU", "wind") == pytest.approx(0.9 * offered_mw(plain, "DE_LU", "wind"), abs=1)
    assert model.offers["BE ccgt 1"].fuel_eur_mwh > 1.15 * plain.offers["BE ccgt 1"].fuel_eur_mwh
    assert [u.maximum_mw for u in model.case.thermal_units] == [u.maximum_mw for u in plain.case.thermal_units]


def test_a_thermal_outage_counts_in_its_own_hours(tmp_path, plain):
    filing = outage(
        "evening", at(0, hours=17), at(0, hours=20), 5000.0, zone="BE", technology="gas", unit_name="BE ccgt 1"
    )
    model = built(tmp_path, inputs() | {"outages": pd.DataFrame([filing])})
    size_mw = next(unit.maximum_mw for unit in plain.case.thermal_units if unit.name == "BE ccgt 1")
    lost_mw = offered_mw(plain, "BE", "gas") - offered_mw(model, "BE", "gas")
    assert lost_mw == pytest.approx([0] * 17 + [size_mw] * 3 + [0] * 4, abs=1)


def test_batteries_grow_with_the_year_and_hold_the_same_energy_by_the_quarter(tmp_path, plain):
    day = date(2025, 10, 8)
    for model, power_mw, hours in ((plain, 1500, 1.2), (built(tmp_path, inputs(day), day), 2400, 1.4)):
        [battery] = (unit for unit in model.case.storage_units if unit.name == "DE_LU battery")
        assert battery.turbine_maximum_mw == battery.pump_maximum_mw == pytest.approx(0.6 * power_mw)
        assert battery.level_maximum * model.minutes / 60 == pytest.approx(0.6 * power_mw * hours)


def test_the_day_cannot_use_energy_that_a_store_would_have_pumped_before_midnight(plain):
    stores = [place for place, unit in enumerate(plain.case.storage_units) if unit.pump_maximum_mw]
    dispatch = solve_day(plain, MARKET, threads=1).chp.dispatch
    for used_mw in (dispatch.pump_mw[stores], dispatch.turbine_mw[stores]):
        assert not used_mw[:, : plain.delivery.start].any() and used_mw[:, plain.delivery].any()
