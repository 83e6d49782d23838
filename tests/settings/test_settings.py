from datetime import date

import pytest

from pipeline.common.errors import InputError
from pipeline.common.market_settings import MarketSettings, on_day
from pipeline.common.market_time import cut_off, day_end, day_start, parse_day
from pipeline.settings import load_settings
from pipeline.store.home import Home


def settings_from(tmp_path, text):
    home = Home.open(tmp_path)
    home.settings_file.write_text(text)
    return load_settings(home)


def test_the_file_changes_one_key_and_the_environment_overrides_it(tmp_path, monkeypatch):
    text = "[market.zones.DE_LU]\nreserve_mw = 5\nmean_load_mw = 7\n"
    monkeypatch.setenv("HULLCAST_MARKET__ZONES__DE_LU__RESERVE_MW", "9")
    zone = settings_from(tmp_path, text).market.zones["DE_LU"]
    assert (zone.reserve_mw, zone.mean_load_mw) == (9, 7)
    assert zone.capacity_mw == MarketSettings().zones["DE_LU"].capacity_mw


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[market.solver]\ngapp = 1", r"hullcast\.toml: market\.solver\.gapp: no such setting"),
        ("[market.solver]\ngap = -1", r"market\.solver\.gap.*greater than 0"),
        ("[market\n", r"hullcast\.toml.*line 1"),
        ('[market.borders]\n"BE-XX" = [1, 1]', "BE-XX"),
        ("[market.zones.BE.capacity_mw]\nfusion = 1", "fusion"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        settings_from(tmp_path, text)


def test_a_misspelt_variable_is_named_without_its_value(tmp_path, monkeypatch):
    monkeypatch.setenv("HULLCAST_FEEDS__ENTSO_KEY", "very-secret")
    with pytest.raises(InputError, match="HULLCAST_FEEDS__ENTSO_KEY") as caught:
        settings_from(tmp_path, "")
    assert "very-secret" not in str(caught.value)


def test_a_disabled_area_takes_its_borders_with_it_and_stays_disabled_in_a_stored_run(tmp_path):
    market = settings_from(tmp_path, "[market.neighbours.GB]\nenabled = false").market
    assert "GB" not in market.areas and not any("GB" in pair for pair in market.border_pairs())
    assert MarketSettings.model_validate_json(market.model_dump_json()) == market


def test_a_dated_capacity_can_be_extended(tmp_path):
    market = settings_from(tmp_path, "[market.zones.BE.capacity_mw]\nnuclear = { 2035-01-01 = 0 }").market
    nuclear = market.zones["BE"].capacity_mw["nuclear"]
    assert [on_day(nuclear, date(year, 6, 1)) for year in (2022, 2023, 2035)] == [5943, 3929, 0]


@pytest.mark.parametrize(("day", "hours", "cut_off_utc"), [("2023-03-26", 23, 10), ("2023-10-29", 25, 9)])
def test_clock_change_days(day, hours, cut_off_utc):
    day = parse_day(day)
    assert (day_end(day) - day_start(day)).total_seconds() == hours * 3600
    assert cut_off(day).hour == cut_off_utc


def test_a_variable_that_is_no_setting_is_reported_and_ignored(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("HULLCAST_PORT", "tcp://somewhere")
    assert settings_from(tmp_path, "").market == MarketSettings()
    assert "HULLCAST_PORT" in caplog.text and "somewhere" not in caplog.text
