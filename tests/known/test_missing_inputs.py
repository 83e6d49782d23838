import numpy as np
import pandas as pd
import pytest

from pipeline.common.errors import MissingInputError
from tests.support.days import FLOW_BASED_DAY, MARKET, at, built, cleaned, inputs, noted, offered_mw


def without(tables, dataset, query=None, since=None):
    rows = tables[dataset]
    dropped = rows.eval(query) if query else pd.Series(True, rows.index)
    if since is not None:
        dropped &= rows["time"] >= since
    return tables | {dataset: rows[~dropped]}


def test_each_gap_gets_a_stated_stand_in(tmp_path):
    whole = built(tmp_path / "whole", inputs())
    tables = without(inputs(), "load_forecast", "zone == 'BE'", since=at(0))
    tables = without(tables, "renewable_forecast", "zone == 'FR' and technology == 'solar'", since=at(0))
    tables = without(tables, "load_forecast", "zone == 'CH'")
    tables = without(tables, "generation", "zone == 'NL'")
    tables = without(tables, "prices", "zone == 'AT'", since=at(-3))
    tables = without(tables, "prices", "zone == 'ES'")
    fuels = tables["fuel_prices"].drop(columns="oil_eur_bbl")
    tables["fuel_prices"] = fuels.assign(coal_eur_t=fuels["coal_eur_t"].where(fuels["date"] < "2024-03-13"))
    model = built(tmp_path / "holed", tables)

    assert "7 days before" in noted(model, "load_forecast", "BE")
    assert "solar, scaled" in noted(model, "renewable_forecast", "FR")
    assert "mean load" in noted(model, "load_forecast", "CH")
    assert "typical availability" in noted(model, "generation", "NL")
    assert "none since 2024-03-22" in noted(model, "prices", "AT")
    assert "zones beside it" in noted(model, "prices", "ES")
    assert "coal_eur_t is stale" in noted(model, "fuel_prices") and "no oil_eur_bbl" in noted(model, "fuel_prices")
    assert not noted(whole, "load_forecast", "BE") and not noted(whole, "fuel_prices")
    load_mw = cleaned(tmp_path / "again", tables).forecasts.mw["load", "BE"]
    assert np.array_equal(load_mw[-1], load_mw[-8])


def test_a_missing_day_of_solar_is_that_of_the_zone_most_like_it_scaled(tmp_path):
    tables = inputs()
    rows = tables["renewable_forecast"]
    french, swiss = (rows.eval(f"zone == '{zone}' and technology == 'solar'") for zone in ("FR", "CH"))
    # France is given Swiss weather, so the truth is known and any other zone or scale would miss it.
    rows.loc[french, "power_mw"] = 4.5 * rows.loc[swiss, "power_mw"].to_numpy()
    truth_mw = rows.loc[french & rows["time"].between(at(0), at(1), inclusive="left"), "power_mw"]
    holed = without(tables, "renewable_forecast", "zone == 'FR' and technology == 'solar'", since=at(0))
    model = built(tmp_path, holed)
    assert "CH's solar, scaled" in noted(model, "renewable_forecast", "FR")
    assert offered_mw(model, "FR", "solar") == pytest.approx(truth_mw.to_numpy(), abs=1) and truth_mw.max() > 1000


def test_a_country_without_a_holiday_calendar_is_noted(tmp_path):
    zones = MARKET.zones | {"BE": MARKET.zones["BE"].model_copy(update={"country": "XB"})}
    model = built(tmp_path, inputs(), market=MARKET.model_copy(update={"zones": zones}))
    assert "only weekends" in noted(model, "holidays", "BE") and not noted(model, "holidays", "NL")


@pytest.mark.parametrize(
    ("dataset", "query", "since", "message"),
    [
        ("load_forecast", None, None, "load_forecast: none"),
        ("load_forecast", "zone == 'DE_LU'", None, "load_forecast: none for DE_LU"),
        ("renewable_forecast", None, at(0), "renewable_forecast: no wind"),
        ("renewable_forecast", "zone == 'DE_LU'", None, "renewable_forecast: no wind forecast for DE_LU"),
        ("prices", None, None, "prices: no auction result"),
        ("fuel_prices", None, None, "fuel_prices: no gas_eur_mwh"),
    ],
)
def test_a_meaningless_forecast_is_refused_by_name(tmp_path, dataset, query, since, message):
    with pytest.raises(MissingInputError, match=message):
        built(tmp_path, without(inputs(), dataset, query, since))


def test_a_domain_with_a_missing_hour_is_not_used(tmp_path):
    tables = inputs()
    tables["flow_based"] = tables["flow_based"][tables["flow_based"]["time"] != at(1, hours=5)]
    model = built(tmp_path, tables, FLOW_BASED_DAY)
    assert model.network == "learnt" and "that of 2024-03-20" in noted(model, "flow_based")
    assert "lacks 1 periods" in noted(model, "flow_based")


def test_wind_comes_from_the_user_then_the_tso_then_the_weather(tmp_path):
    tables = without(inputs(), "renewable_forecast", "zone == 'NL'", since=at(0))
    published = inputs()["renewable_forecast"]
    today = published[published["time"].between(at(0), at(1), inclusive="left")]
    tables["renewable_forecast"] = pd.concat(
        [
            tables["renewable_forecast"].assign(origin="tso"),
            today.assign(origin="weather", power_mw=today["power_mw"] * 0.9),
            today.query("zone == 'BE' and technology == 'solar'").assign(origin="own", power_mw=50.0),
            today.query("zone == 'BE' and technology == 'solar'").assign(
                origin="own", technology="wind_total", power_mw=900.0
            ),
        ]
    )
    model = built(tmp_path, tables)
    assert [model.renewable_origins[zone] for zone in ("BE", "FR", "NL")] == ["own", "tso", "weather"]
    assert offered_mw(model, "BE", "wind") == pytest.approx(900, abs=1)
    dutch_mw = today.query("zone == 'NL' and technology == 'solar'")["power_mw"].to_numpy()
    assert offered_mw(model, "NL", "solar") == pytest.approx(0.9 * dutch_mw, abs=1)
    assert "weather" in noted(model, "renewable_forecast", "NL")
