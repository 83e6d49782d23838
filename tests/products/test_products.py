"""Paths and products of generated days, against sums that pandas does on the paths and on the auction."""

import io
import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import hullcast as library
from pipeline.publish.database import publish
from pipeline.store.home import Home
from tests.conftest import GENERATED_DAYS
from tests.support.commands import query

MONDAY, SUNDAY = GENERATED_DAYS
LEVELS = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}
pytestmark = pytest.mark.filterwarnings("ignore::hullcast.ForecastWarning")


def by_path(home, day, zone, days=1):
    return library.paths(day, home.root, days=days, zone=zone).pivot(
        index="time", columns="path", values="price_eur_mwh"
    )


def auction(home, zone, first, last=None):
    return library.prices(first, last, home.root, zone=zone).set_index("time")[["observed_eur_mwh"]]


def peak_of(prices):
    return prices[(prices.index.hour >= 8) & (prices.index.hour < 20) & (prices.index.day_of_week < 5)]


def assert_summary(row, values, observed, unit="_eur_mwh"):
    expected = [values.mean(), *np.quantile(values, list(LEVELS.values()), method="hazen"), observed.item()]
    assert list(row[[f"mean{unit}", *LEVELS, f"observed{unit}"]]) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("day, hours", [(MONDAY, 24), (SUNDAY, 23)])
def test_paths_keep_each_periods_quantiles_and_mean(forecast_store, day, hours):
    paths, published = library.paths(day, forecast_store.root), library.prices(day, home=forecast_store.root)
    grid = paths.pivot(index=["time", "zone"], columns="path", values="price_eur_mwh")
    assert grid.shape == (hours * published["zone"].nunique(), 200)
    quantiles = np.quantile(grid, list(LEVELS.values()), axis=1, method="hazen").T
    assert quantiles == pytest.approx(published[list(LEVELS)].to_numpy(), abs=0.05)
    assert grid.mean(axis=1).to_numpy() == pytest.approx(published["mean_eur_mwh"], abs=0.006)


@pytest.mark.parametrize("day", [MONDAY, SUNDAY])
def test_daily_products_are_those_of_the_paths_and_the_auction(forecast_store, day):
    rows = library.products(day, forecast_store.root, zone="nl").set_index("product")
    profile = query(
        forecast_store,
        f"SELECT solar_mw, wind_mw FROM stored.renewables WHERE zone = 'NL' AND delivery_day = '{day}' ORDER BY time",
    )
    solar_mw, wind_mw = np.array(profile).T
    [drivers] = query(
        forecast_store, f"SELECT solar_mw, wind_mw FROM run_drivers WHERE zone = 'NL' AND delivery_day = '{day}'"
    )
    assert (solar_mw.sum() / 24, wind_mw.mean()) == pytest.approx(drivers, rel=0.02)
    definitions = {
        "base": lambda it: it.mean(),
        "peak": lambda it: peak_of(it).mean(),
        "off_peak": lambda it: it.drop(peak_of(it).index).mean(),
        "top_bottom_2h": lambda it: it.apply(lambda path: path.nlargest(2).mean() - path.nsmallest(2).mean()),
        "solar_capture": lambda it: it.apply(np.average, weights=solar_mw),
        "wind_capture": lambda it: it.apply(np.average, weights=wind_mw),
    }
    assert list(rows.index) == [name for name in definitions if name != "peak" or day == MONDAY]
    paths, observed = by_path(forecast_store, day, "NL"), auction(forecast_store, "NL", day)
    for product, row in rows.iterrows():
        assert_summary(row, definitions[product](paths), definitions[product](observed))


def test_a_border_is_worth_the_positive_part_of_its_spread(forecast_store):
    rows = library.products(SUNDAY, forecast_store.root, borders=True).set_index(["zone", "to_zone"])
    for ends in (("BE", "NL"), ("NL", "BE"), ("BE", "FR")):
        here, there = (by_path(forecast_store, SUNDAY, zone) for zone in ends)
        paid, received = (auction(forecast_store, zone, SUNDAY) for zone in ends)
        assert_summary(rows.loc[ends], (there - here).clip(lower=0).mean(), (received - paid).clip(lower=0).mean())


def test_the_week_needs_all_its_days_from_one_date(forecast_store, week_store, hullcast):
    assert not query(forecast_store, "FROM product_forecasts WHERE last_day > first_day")
    status, _, errors = hullcast(forecast_store, "paths", MONDAY, "--days", 2)
    assert status == 2 and f"hullcast forecast {MONDAY} --days 2" in errors

    rows = (
        library.products(MONDAY, week_store.root, days=7, zone="BE").query("last_day > first_day").set_index("product")
    )
    paths, observed = by_path(week_store, MONDAY, "BE", days=7), auction(week_store, "BE", MONDAY, SUNDAY)
    assert len(paths) == 167 and len(rows) == 3
    assert_summary(rows.loc["week_base"], paths.mean(), observed.mean())
    assert_summary(rows.loc["week_peak"], peak_of(paths).mean(), peak_of(observed).mean())
    assert_summary(rows.loc["weekend_base"], paths[-47:].mean(), observed[-47:].mean())


def test_runs_without_paths_still_publish_and_say_what_to_do(week_store, tmp_path, hullcast):
    home = Home.open(shutil.copytree(week_store.root, tmp_path / "home"))
    for table in ("paths", "products", "renewables"):
        for file in home.runs.glob(f"{MONDAY}/run-*/{table}.parquet"):
            file.unlink()
    publish(home, rebuild=True)
    assert query(home, "SELECT min(first_day), count(DISTINCT product) FROM product_forecasts") == [
        (MONDAY + timedelta(1), 7)
    ]
    for command in ("paths", "products"):
        status, _, errors = hullcast(home, command, MONDAY)
        assert status == 2 and f"hullcast forecast {MONDAY}" in errors
    assert hullcast(home, "score", MONDAY, MONDAY)[0] == 0


def test_the_command_prints_the_paths_as_csv_and_json(forecast_store, hullcast):
    expected = library.paths(SUNDAY, forecast_store.root, zone=["BE", "FR"])
    words = ("paths", SUNDAY, "--zone", "be,FR")
    text, document = (hullcast(forecast_store, *words, *flags)[1] for flags in ((), ("--json",)))
    for rows in (pd.read_csv(io.StringIO(text)), pd.DataFrame(document["paths"])):
        assert list(rows) == ["path", "time", "minutes", "zone", "price_eur_mwh"]
        assert (pd.to_datetime(rows["time"], utc=True) == expected["time"]).all()
        assert rows["price_eur_mwh"].equals(expected["price_eur_mwh"])
    assert "choose from BE" in hullcast(forecast_store, "paths", SUNDAY, "--zone", "Atlantis")[2]


def test_a_spread_joins_any_two_zones(week_store, hullcast):
    words = ("spread", MONDAY, "GB", "FR", "--days", 7, "--json")
    rows = pd.DataFrame(hullcast(week_store, *words)[1]["spreads"]).drop_duplicates("product").set_index("product")
    paths = by_path(week_store, MONDAY, "FR", 7) - by_path(week_store, MONDAY, "GB", 7)
    observed = auction(week_store, "FR", MONDAY, SUNDAY) - auction(week_store, "GB", MONDAY, SUNDAY)
    assert_summary(rows.loc["peak"], paths[8:20].mean(), observed[8:20].mean())
    assert_summary(rows.loc["positive_part"], paths[:24].clip(lower=0).mean(), observed[:24].clip(lower=0).mean())
    assert_summary(rows.loc["week_base"], paths.mean(), observed.mean())
    assert hullcast(week_store, "spread", MONDAY, "FR", "fr")[0] == 2


def test_a_profile_is_valued_on_every_path(week_store):
    paths, observed = by_path(week_store, MONDAY, "BE", 2), auction(week_store, "BE", MONDAY, MONDAY + timedelta(1))
    power_mw = pd.Series(np.arange(48.0), paths.index)
    rows = library.value(MONDAY, "BE", week_store.root, profile=power_mw, days=2)
    assert list(rows["measure"]) == ["value_eur", "price_eur_mwh"] * 3
    assert_summary(rows.iloc[0], power_mw[:24] @ paths[:24], power_mw[:24] @ observed[:24], unit="")
    assert_summary(rows.iloc[5], power_mw @ paths / power_mw.sum(), power_mw @ observed / power_mw.sum(), unit="")


def test_a_profile_may_give_times_of_day_and_energy(forecast_store, tmp_path, hullcast):
    file = tmp_path / "shape.csv"
    file.write_text("Zeit;Bezug [kWh]\n" + "".join(f"{n // 4}:{n % 4 * 15:02};-500,5\n" for n in range(96)))
    value, price = hullcast(forecast_store, "value", SUNDAY, "BE", "--profile", file, "--json")[1]["values"]
    base = library.products(SUNDAY, forecast_store.root, zone="BE").iloc[0]
    assert (price["q10"], price["q90"]) == pytest.approx((base["q10"], base["q90"]), abs=0.011)
    assert value["observed"] == pytest.approx(-2.002 * 23 * base["observed_eur_mwh"], abs=0.006)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("time,power_mw\n2024-03-25 00:00,1\n2024-03-25 01:00,1\n", "no value for 2024-03-25 02:00 CET"),
        ("time,power_mw\n00:00,1\n01:00,much\n", "line 3"),
        ("time,power\n00:00,1\n01:00,1\n", "ends in its unit"),
        ("time,a_mw,b_mw\n00:00,1,2\n01:00,1,2\n", "--value-column: a_mw, b_mw"),
        ("time,power_mw\n00:00,1\n01:00,1\n01:00,2\n", "comes twice"),
        ("time,power_mw\n", "at least one row"),
    ],
)
def test_a_bad_profile_is_refused_with_its_cause(forecast_store, tmp_path, hullcast, text, cause):
    (file := tmp_path / "mine.csv").write_text(text)
    status, _, errors = hullcast(forecast_store, "value", MONDAY, "BE", "--profile", file)
    assert status == 2 and "mine.csv" in errors and cause in errors


def test_a_battery_that_moves_one_hour_earns_at_most_what_foresight_does(forecast_store, hullcast):
    scheduled, perfect = library.value(SUNDAY, "NL", forecast_store.root, battery=(3, 3), efficiency=1).iloc
    paths, observed = by_path(forecast_store, SUNDAY, "NL"), auction(forecast_store, "NL", SUNDAY)
    # Without losses, it is full over just those hours in which the price rises.
    rises, paid = paths.diff(), observed.diff()
    assert_summary(perfect, 3 * rises.clip(lower=0).sum(), 3 * paid.clip(lower=0).sum(), unit="")
    full = rises.mean(axis=1).round(9).replace(0, np.nan).ffill() > 0
    assert_summary(scheduled, 3 * rises[full].sum(), 3 * paid[full].sum(), unit="")
    assert hullcast(forecast_store, "value", SUNDAY, "NL", "--battery", 1, 2, "--efficiency", 90)[0] == 2
