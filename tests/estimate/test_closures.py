"""Plant that leaves or joins the market does so on its day, whatever the calibration has seen."""

from datetime import date, timedelta

import pandas as pd
import pytest

from pipeline.common.market_settings import on_day
from pipeline.known.outages import total_lost_mw
from pipeline.settings import load_settings
from pipeline.store.home import Home
from tests.support.days import DAY, at, built, cleaned, fleet, inputs, noted, offered_mw, outage


def market(folder, *lines):
    home = Home.open(folder)
    home.settings_file.write_text("\n".join(["market.calibration.days = 14", *lines]))
    return load_settings(home).market


def lignite_list(source, **last):
    rows = [{"name": f"block {n}", "capacity_mw": 885.0} | (last if n < 5 else {}) for n in range(20)]
    return pd.DataFrame(rows).assign(source=source, zone="DE_LU", technology="lignite")


@pytest.mark.parametrize("how", ["setting", "setting beside a yearly total", "setting beside a list", "own list"])
def test_a_quarter_of_the_lignite_closes(tmp_path, how):
    tables = inputs()
    capacity = tables.pop("installed_capacity")
    if "total" in how:
        tables["installed_capacity"] = capacity
    if "list" in how:
        tables["units"] = lignite_list("own" if how == "own list" else "entsoe")
    before = built(tmp_path / "before", tables, market=market(tmp_path / "before"))
    if how == "own list":
        tables["units"], lines = lignite_list("own", retired=pd.Timestamp(DAY)), []
    else:
        lines = [f"market.zones.DE_LU.capacity_mw.lignite = {{ {DAY} = 13275 }}"]
    after = built(tmp_path / "after", tables, market=market(tmp_path / "after", *lines))
    ratio = offered_mw(after, "DE_LU", "lignite") / offered_mw(before, "DE_LU", "lignite")
    assert ratio == pytest.approx(0.75, abs=0.02)
    assert after.case.demand_mw == pytest.approx(before.case.demand_mw, abs=150)


@pytest.mark.parametrize("technology", ["hard_coal", "biomass"])
def test_the_last_plant_of_its_kind_closes(tmp_path, technology):
    today_mw = market(tmp_path).zones["NL"].capacity_mw[technology]
    line = f"market.zones.NL.capacity_mw.{technology} = {{ 2000-01-01 = {today_mw}, {DAY} = 0 }}"
    before, after = built(tmp_path / "a", inputs()), built(tmp_path / "b", inputs(), market=market(tmp_path, line))
    assert offered_mw(before, "NL", technology).min() > 100 and not offered_mw(after, "NL", technology).any()
    assert after.case.demand_mw == pytest.approx(before.case.demand_mw, abs=1)


def test_last_years_total_holds_in_january_and_the_run_says_so(tmp_path):
    total = pd.DataFrame({"zone": ["BE"], "year": 2023, "technology": "gas", "capacity_mw": 9000.0})
    tables = inputs() | {"installed_capacity": total}
    gas = [unit for unit in fleet(cleaned(tmp_path / "fleet", tables)) if (unit.zone, unit.plant.fuel) == ("BE", "gas")]
    assert sum(unit.capacity_mw for unit in gas) == pytest.approx(9000)
    assert "none for 2024; used that of 2023" in noted(built(tmp_path / "day", tables), "installed_capacity", "BE")


def test_belgian_gas_is_that_of_its_year_unless_the_user_dates_it(tmp_path):
    def gas_mw(settings, year):
        return sum(on_day(settings.zones["BE"].capacity_mw[name], date(year, 6, 1)) for name in ("ccgt", "ocgt"))

    assert [gas_mw(market(tmp_path), year) for year in (2025, 2026)] == [8000, 8400]
    assert gas_mw(market(tmp_path, "market.zones.BE.capacity_mw.ccgt = { 2024-07-01 = 4250 }"), 2026) == 6000


@pytest.mark.parametrize(
    ("filings", "lost_mw"),
    [
        ([("Station", "S", "S", 1000), ("Block A", "A", "S", 1000)], 1000),
        ([("Station", "S", "S", 1500), ("Block A", "A", "S", 600), ("Block B", "B", "S", 600)], 1500),
        ([("Doel", "S", None, 1000), ("DOEL 4", "A", None, 1000)], 1000),
        ([("Doel 4", "S", None, 1000), ("DOEL 4", "A", None, 1000)], 1000),
        ([("Doel 4", "A", "S", 1000), ("Doel 4", "B", "S", 1000)], 2000),
        ([("Paluel 1", "A", None, 1000), ("Paluel 12", "B", None, 1000)], 2000),
    ],
)
def test_an_outage_filed_for_unit_and_station_counts_once(tmp_path, filings, lost_mw):
    rows = [
        outage(eic, at(-1), at(2), float(mw), unit_name=name, unit_eic=eic, station_eic=station)
        for name, eic, station, mw in filings
    ]
    found = cleaned(tmp_path, inputs() | {"outages": pd.DataFrame(rows)})
    assert total_lost_mw(found.outages, found.window, "FR", "nuclear")[found.window.today] == pytest.approx(lost_mw)


@pytest.mark.parametrize("stale", [False, True], ids=["default", "stale"])
def test_a_guessed_oil_price_never_puts_oil_plant_ahead_of_gas(tmp_path, stale):
    tables = inputs()
    quotes = tables["fuel_prices"].assign(gas_eur_mwh=180.0, gas_day_ahead_eur_mwh=180.0)
    old = stale & (quotes["date"] < pd.Timestamp(DAY - timedelta(12)))
    model = built(tmp_path, tables | {"fuel_prices": quotes.assign(oil_eur_bbl=quotes["oil_eur_bbl"].where(old))})
    costs = pd.DataFrame(
        (unit.zone, model.offers[unit.name].technology, unit.cost_curve[-1][1] / unit.maximum_mw)
        for unit in model.case.thermal_units
    ).groupby([1, 0])[2]
    assert (costs.min()["oil"] - costs.max()["gas"]).dropna().min() > 0
