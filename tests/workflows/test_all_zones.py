"""Zones whose plant is not modelled, batteries, and a zone that trades hours, from the inputs to the desk."""

import shutil
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.common.market_time import day_start
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from tests.conftest import small_settings
from tests.dashboard.test_dashboard import curves, page, words_of
from tests.support.commands import query

DAY = date(2025, 10, 7)


def tables_with_outer_zones():
    tables = generate_inputs(DAY - timedelta(20), DAY)
    for name in ("prices", "load_forecast"):
        rows = tables[name]
        copies = (rows[rows["zone"] == like].assign(zone=zone) for zone, like in (("FI", "SE_4"), ("PT", "ES")))
        tables[name] = pd.concat([rows, *copies], ignore_index=True)
    return tables


def forecast_in(folder, tables):
    home = Home.open(folder)
    home.settings_file.write_text(small_settings(("BE", "NL", "CH")))
    add_batch(home, tables, "test")
    assert main(["forecast", str(DAY), "--home", str(home.root)]) == 0
    return home


@pytest.fixture(scope="module")
def europe(tmp_path_factory):
    return forecast_in(tmp_path_factory.mktemp("europe"), tables_with_outer_zones())


def test_every_zone_with_prices_has_quantiles_and_the_database_says_how_it_is_modelled(europe):
    how = dict(query(europe, "SELECT modelled_as, string_agg(zone, ' ' ORDER BY zone) FROM run_zones GROUP BY 1"))
    assert how == {"plant": "BE CH NL", "supply_curve": "DE_LU FR GB", "statistical": "FI PT"}
    ordered = "SELECT count(*) FILTER (q05 < price_eur_mwh AND price_eur_mwh < q95) FROM price_quantiles GROUP BY zone"
    assert query(europe, ordered) == [(96,)] * 8
    assert query(europe, "SELECT count(DISTINCT zone) FROM price_forecasts WHERE model = 'chp'") == [(3,)]
    assert query(europe, "SELECT count(DISTINCT (from_zone, to_zone)) FROM zone_spreads") == [(6,)]
    assert query(europe, "SELECT model FROM scores WHERE zone = 'FI' AND slice = 'baseload' ORDER BY 1") == [
        ("final",),
        ("last_week",),
        ("yesterday",),
    ]


def test_an_outer_zone_with_broken_data_holds_back_nothing(tmp_path):
    tables = tables_with_outer_zones()
    prices, load = tables["prices"], tables["load_forecast"]
    prices.loc[(prices["zone"] == "PT") & (prices["time"] >= day_start(DAY - timedelta(4))), "price_eur_mwh"] = 0.0
    load.loc[(load["zone"] == "FI") & (load["time"] >= day_start(DAY)), "load_mw"] *= 1000
    home = forecast_in(tmp_path, tables)
    assert query(home, "SELECT count(*) FROM run_fallbacks WHERE zone IN ('FI', 'PT') AND NOT routine") == [(0,)]
    assert query(home, "SELECT count(DISTINCT zone) FROM run_fallbacks WHERE zone IN ('FI', 'PT')") == [(2,)]
    [(worst,)] = query(
        home, "SELECT max(mae_eur_mwh) FROM scores WHERE model = 'final' AND slice = 'baseload' AND zone <> 'PT'"
    )
    assert worst < 30


def test_the_terminal_and_the_pages_put_the_modelled_zones_first(europe, tmp_path, hullcast):
    home = Home.open(shutil.copytree(europe.root, tmp_path / "home"))
    [(baseload,)] = query(home, "SELECT baseload_eur_mwh FROM daily_prices WHERE zone = 'FI'")
    for words in (["forecast", DAY], ["score", DAY, DAY]):
        printed = hullcast(home, *words)[1]
        assert printed.index("NL") < printed.index("ther zones") < printed.index("FI")
        assert max(map(len, printed.splitlines())) <= 120
    assert f"FI {baseload:.2f}" in words_of(page(home, "/")) and "chart-FI" not in page(home, "/")
    assert words_of(page(home, "/overview")).index("NL") < words_of(page(home, "/overview")).index("DE_LU")
    assert np.mean(curves(page(home, "/day?zone=FI&time=18:00"), "FI")["forecast"]) == pytest.approx(baseload)
    assert "chart-FI" in page(home, "/week?zone=FI") and "battery" in page(home, "/record?zone=FI")
    assert "The plant of FI is not modelled" in hullcast(home, "explain", DAY, "FI", "18:00")[1]


def test_switzerland_has_one_price_an_hour_and_its_explanation_adds_up_to_it(europe, hullcast):
    spreads = """
        SELECT zone, max(spread) > 0.011 FROM (
            SELECT zone, max(price_eur_mwh) - min(price_eur_mwh) AS spread FROM price_forecasts
            WHERE zone IN ('BE', 'CH') GROUP BY zone, model, hour(time)
        ) GROUP BY zone ORDER BY zone
    """
    assert query(europe, spreads) == [("BE", True), ("CH", False)]
    swiss, belgian = (hullcast(europe, "explain", DAY, zone, "07:00", "--json")[1] for zone in ("CH", "BE"))
    assert sum(swiss["parts_eur_mwh"].values()) == pytest.approx(swiss["prices_eur_mwh"]["chp"])
    [spread] = (it for it in swiss["spreads"] if it["against"] == "BE")
    assert spread["spread_eur_mwh"] == pytest.approx(swiss["prices_eur_mwh"]["chp"] - belgian["prices_eur_mwh"]["chp"])
    assert sum(limit["part_eur_mwh"] for limit in spread["limits"]) == pytest.approx(spread["spread_eur_mwh"], abs=0.02)


def test_the_sawtooth_of_recent_auctions_reaches_chp(europe, tmp_path):
    tables, sawtooth = tables_with_outer_zones(), np.array([12.0, 4, -4, -12])
    prices = tables["prices"]
    prices["price_eur_mwh"] += sawtooth[prices["time"].dt.minute // 15] * (prices["minutes"] == 15)
    by_quarter = """
        SELECT avg(price_eur_mwh) FROM price_forecasts WHERE model = 'chp' AND zone = 'NL'
        GROUP BY minute(time) ORDER BY minute(time)
    """
    moved = np.ravel(query(forecast_in(tmp_path, tables), by_quarter)) - np.ravel(query(europe, by_quarter))
    assert (np.diff(moved) < 0).all() and 12 < moved[0] - moved[-1] < 30


def test_batteries_are_storage_of_their_own_and_more_of_them_flatten_the_day(europe, hullcast):
    assert query(europe, "SELECT DISTINCT technology FROM storage WHERE zone = 'BE' ORDER BY 1") == [
        ("battery",),
        ("pumped_storage",),
    ]
    assert "charging" in page(europe, "/day?zone=NL")
    printed = hullcast(europe, "scenario", DAY, "--change", "NL.battery=+5GW", "--json")[1]
    dutch = pd.DataFrame(printed["prices"]).query("zone == 'NL'")
    assert dutch["scenario_eur_mwh"].std() < 0.99 * dutch["base_eur_mwh"].std()
