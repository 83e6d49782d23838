"""The members and what is known ahead, on a home with more than a year of made-up history."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.market_time import BRUSSELS, cut_off, day_start
from pipeline.common.periods import period_starts
from pipeline.outlook.contracts import daily_products
from pipeline.outlook.known_ahead import carried_water_mwh
from pipeline.products.paths import DayPaths
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.workflows.outlook import Outlook
from tests.conftest import small_settings
from tests.support.days import outage

TODAY = date(2024, 4, 12)
NOW = cut_off(TODAY + timedelta(1))


def true_solar_mw(times):
    """It grows by 30 % a year."""
    clock, years = times.tz_convert(BRUSSELS), (times - NOW).days / 365
    season = np.exp(-0.7 * np.cos(2 * np.pi * clock.day_of_year / 365))
    return (1500 * season * np.sin(np.pi * (clock.hour - 6) / 12).to_numpy().clip(min=0) * 1.3**years).to_numpy()


@pytest.fixture(scope="module")
def horizon(tmp_path_factory):
    home, random = Home.open(tmp_path_factory.mktemp("years")), np.random.default_rng(0)
    home.settings_file.write_text(small_settings(("BE", "NL")) + "operations.outage_overrun_share = 0.5\n")
    times = period_starts(TODAY - timedelta(740), TODAY + timedelta(1), 60)
    clock, noise = times.tz_convert(BRUSSELS), random.uniform(0.8, 1.2, (2, len(times) // 24 + 1)).repeat(24, axis=1)
    noise, hours = noise[:, : len(times)], pd.DataFrame({"time": times, "minutes": 60})
    rests = (clock.day_of_week == 6) | (clock.strftime("%m-%d").isin(["05-01", "01-01", "07-21", "08-15", "12-25"]))
    load, wind = 10_000 - 1500 * rests + 100 * np.sin(clock.hour), 1500 * noise[0] + 50 * np.cos(clock.hour)
    solar = true_solar_mw(times) * noise[1]

    def both(**columns):
        return pd.concat([hours.assign(zone=zone, **columns) for zone in ("BE", "NL")])

    def filed(name, first, last, **details):
        start, end = (day_start(TODAY + timedelta(days)) for days in (first, last))
        return outage(name, start, end, zone="NL", **{"lost_mw": 400.0, "published_at": NOW} | details)

    refuelled = clock.month == 5
    tables = {
        "load_forecast": both(load_mw=load),
        "renewable_forecast": pd.concat(
            [both(technology="wind_onshore", power_mw=wind), both(technology="solar", power_mw=solar)]
        ),
        "prices": both(price_eur_mwh=(load - wind - solar) / 100),
        "generation": hours.assign(
            zone="BE", technology="nuclear", power_mw=3000 - 1000 * refuelled + np.sin(clock.hour)
        ),
        "fuel_prices": pd.DataFrame({"date": pd.date_range(end=TODAY, periods=750), "gas_eur_mwh": 30.0}),
        "fuel_forwards": pd.DataFrame(
            [
                ("2024-05-01", "2024-05-31", 40.0, NOW),
                ("2024-05-06", "2024-05-12", 45.0, NOW),
                ("2024-04-15", "2024-04-21", 99.0, NOW - timedelta(30)),
            ],
            columns=["first_day", "last_day", "gas_eur_mwh", "published_at"],
        ),
        "outages": pd.DataFrame(
            [
                filed("Borssele", 11, 21),
                filed("late", 35, 40, published_at=NOW + timedelta(hours=1)),
                filed("a failure", -10, -3, technology="gas", kind="forced", lost_mw=1000.0),
            ]
        ),
    }
    add_batch(home, tables, "made up")
    return Outlook.of(home, load_settings(home), TODAY).horizon


def test_members_have_this_years_capacity_season_and_holidays(horizon):
    solar, load = (horizon.members_mw[kind, "BE"].mean(axis=-1) for kind in ("solar", "load"))
    truth = true_solar_mw(period_starts(TODAY + timedelta(1), TODAY + timedelta(46), 60)).reshape(-1, 24).mean(axis=1)
    assert solar.mean(axis=0)[7:] == pytest.approx(truth[7:], rel=0.12)
    assert 0.07 < (solar.std(axis=0) / truth)[7:].mean() < 0.16 and np.ptp(solar[:, 0]) == 0
    by_day = pd.Series(load.mean(axis=0), horizon.dates)
    assert list(by_day[["2024-04-28", "2024-04-30", "2024-05-01"]]) == pytest.approx([8500, 10_000, 8500], rel=0.04)


def test_a_day_takes_its_shortest_fresh_forward(horizon):
    gas = pd.Series(horizon.fuels.quotes["gas_eur_mwh"], horizon.dates)
    assert list(gas[["2024-04-16", "2024-05-05", "2024-05-06", "2024-05-12", "2024-05-13"]]) == [30, 40, 45, 45, 40]


def test_filings_overrun_failures_go_on_and_unfiled_reactors_follow_the_season(horizon):
    dutch, belgian = (horizon.lost_mw[zone][-46:, 0] for zone in ("NL", "BE"))
    # 1,000 MW failed for 7 of the last 14 days, and 40 % of lost gas plant would have run.
    failures = 0.4 * 1000 * 7 / 14
    assert list(dutch[[9, 10, 24, 25, 36]] - failures) == pytest.approx([0, 400, 400, 0, 0], abs=1)
    assert list(belgian[[5, 35]]) == pytest.approx([0, 1000], abs=10)


def test_a_tight_member_drains_the_reservoirs_day_by_day():
    residual_mw = np.full((2, 46, 24), 1000.0) + np.array([100, -100])[:, None, None]
    levels = carried_water_mwh(1e6 + 1000.0 * (np.arange(500) % 365), residual_mw)
    assert list(levels[:, 10] - levels[:, 0]) == pytest.approx([10_000 - 24_000, 10_000 + 24_000])


def test_the_daily_forecasts_difference_fades():
    days, spread = [TODAY + timedelta(ahead) for ahead in range(1, 47)], np.linspace(-10, 10, 200)
    forecast = DayPaths(days[0], 60, ("BE",), np.broadcast_to(100 - spread / 2, (1, 24, 200)))
    [values], _ = daily_products({"BE": 50 + spread[:, None, None] + np.zeros((46, 24))}, days, [forecast])["base"]
    assert values.mean(axis=1)[[0, 1, 2, 20]] == pytest.approx([100, 80, 68, 50], abs=0.01)
    assert np.ptp(values, axis=1)[[0, 1, 20]] == pytest.approx([10, 14, 20], abs=0.01)
