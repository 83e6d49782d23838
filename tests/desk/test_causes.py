"""Moves, reviews and sensitivities, on made-up days whose cause is known."""

import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import hullcast as api
from pipeline.cli import main
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.desk.causes.morning import answer_questions
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import runs_of
from tests.conftest import small_settings
from tests.support.commands import SATURDAY, SUNDAY, TUESDAY, WEDNESDAY, query, revise
from tests.support.days import at, outage
from tests.support.desk_days import SHORT_DAY

# Summer time begins on neither, and both are working days.
EVE, DAY = TUESDAY, WEDNESDAY


@pytest.fixture(scope="module")
def same_days(tmp_path_factory):
    """Every day is a copy of one Tuesday, its outturn is its forecast, and EVE has been forecast."""
    home, tables = Home.open(tmp_path_factory.mktemp("same")), generate_inputs(EVE, EVE)
    for name, rows in tables.items():
        if "time" in rows:
            own = rows[(rows["time"] >= at(0, day=EVE)) & (rows["time"] < at(1, day=EVE))]
            tables[name] = pd.concat(own.assign(time=own["time"] + timedelta(days)) for days in range(-16, 2))
    quotes = tables["fuel_prices"].iloc[[0] * 20]
    tables["fuel_prices"] = quotes.assign(date=pd.date_range(end=EVE - timedelta(1), periods=20))
    tables["load_actual"] = tables["load_forecast"].drop(columns="origin", errors="ignore")
    plant = tables["generation"][~tables["generation"]["technology"].str.match("wind|solar")]
    tables["generation"] = pd.concat([plant, tables["renewable_forecast"][plant.columns]])
    kept = {name: rows for name, rows in tables.items() if len(rows) and name not in ("outages", "flow_based")}
    add_batch(home, kept, "copies")
    home.settings_file.write_text(small_settings() + "market.flow_based.learn = false\n")
    assert main(["forecast", str(EVE), "--home", str(home.root)]) == 0
    return home


@pytest.fixture
def home(same_days, tmp_path):
    return Home.open(shutil.copytree(same_days.root, tmp_path / "home"))


def scale(home, dataset, day, factor, where):
    rows = Snapshot(home).rows(dataset, at(0, day=day), at(1, day=day)).query(where)
    column = next(name for name in rows if name.endswith("_mw"))
    add_batch(home, {dataset: rows.assign(**{column: rows[column] * factor})}, "revision")


def lose_reactors(home, day):
    filing = outage("x", at(0, day=day), at(2, day=day), 2000.0, zone="BE")
    add_batch(home, {"outages": pd.DataFrame([filing])}, "filing")


def raise_gas(home, day):
    quotes = pd.DataFrame({"date": [pd.Timestamp(day - timedelta(2))], "gas_day_ahead_eur_mwh": [38.0]})
    add_batch(home, {"fuel_prices": quotes}, "quote")


def close_borders(home, day):
    ways = [("FR", "BE"), ("GB", "BE"), ("DE_LU", "BE"), ("NL", "BE")]
    rows = pd.DataFrame([*ways, *(way[::-1] for way in ways)], columns=["from_zone", "to_zone"])
    rows = rows.merge(pd.DataFrame({"time": [at(0, hour, day) for hour in range(24)]}), "cross")
    add_batch(home, {"transfer_capacity": rows.assign(minutes=60, capacity_mw=1.0)}, "capacities")


NEWS = {
    "load": lambda home, day: scale(home, "load_forecast", day, 1.15, "zone == 'BE'"),
    "wind": lambda home, day: scale(home, "renewable_forecast", day, 3.0, "technology != 'solar'"),
    "solar": lambda home, day: scale(home, "renewable_forecast", day, 0.2, "technology == 'solar'"),
    "availability": lose_reactors,
    "fuels": raise_gas,
    "grid": close_borders,
}


def in_belgium(rows, column="baseload_eur_mwh"):
    return pd.DataFrame(rows).query("zone == 'BE'").set_index("cause")[column]


def means(home, day, run=-1):
    """By zone: baseload and peak."""
    final = runs_of(home, day)[run].table("final")
    peak = final[final["time"].dt.tz_convert("Europe/Brussels").dt.hour.between(8, 19)]
    return pd.concat([it.groupby("zone")["price_eur_mwh"].mean() for it in (final, peak)], axis="columns").to_numpy()


def sums(rows):
    return pd.DataFrame(rows).groupby("zone")[["baseload_eur_mwh", "peak_eur_mwh"]].sum().to_numpy()


@pytest.mark.parametrize("cause", NEWS)
def test_the_one_thing_that_changed_overnight_gets_the_move(home, hullcast, cause):
    NEWS[cause](home, DAY)
    hullcast(home, "forecast", DAY)
    status, printed, _ = hullcast(home, "moves", DAY, "--json")
    parts = in_belgium(printed["moves"])
    assert status == 0 and abs(parts.sum()) > 0.5 and parts[cause] == pytest.approx(parts.sum(), rel=0.1)
    assert sums(printed["moves"]) == pytest.approx(means(home, DAY) - means(home, EVE))
    [(published,)] = query(home, "SELECT baseload_eur_mwh FROM price_moves WHERE zone = 'BE' AND cause = ?", cause)
    assert published == parts[cause]


def test_two_causes_and_an_early_auction_since_an_earlier_run(learning_home, hullcast):
    hullcast(learning_home, "forecast", SUNDAY)
    home, first = learning_home, runs_of(learning_home, SUNDAY)[-1]
    scale(home, "renewable_forecast", SUNDAY, 0.5, "technology != 'solar'")
    hullcast(home, "forecast", SUNDAY)
    lose_reactors(home, SUNDAY)
    hullcast(home, "forecast", SUNDAY)
    parts = in_belgium(api.moves(SUNDAY, home.root, since=first.run_id))
    by_run = [means(home, SUNDAY, run)[0, 0] for run in (-3, -2, -1)]
    # The two causes interact, so the order in which they are taken moves a part of the whole between them.
    assert parts[["wind", "availability"]].tolist() == pytest.approx(np.diff(by_run), abs=0.2 * parts.sum())
    assert parts.sum() == pytest.approx(by_run[2] - by_run[0]) and not parts.drop(["wind", "availability"]).any()

    early = (before := runs_of(home, SUNDAY)[-1]).table("final").query("zone == 'GB'")
    early = early.assign(auction="n2ex", price_eur_mwh=early["price_eur_mwh"] + 10, published_at=at(-1, 11.2, SUNDAY))
    add_batch(home, {"early_prices": early}, "early")
    hullcast(home, "forecast", SUNDAY, "--at", "11:30")
    parts = api.moves(SUNDAY, home.root, since=before.run_id).set_index(["zone", "cause"])["baseload_eur_mwh"]["GB"]
    assert [parts.sum(), parts["early_auctions"]] == pytest.approx([10, 10], rel=0.1)


def test_a_review_finds_what_came_after_the_run(home, hullcast):
    hullcast(home, "forecast", DAY)
    lose_reactors(home, DAY)
    scale(home, "load_actual", DAY, 0.85, "zone == 'BE'")
    status, printed, errors = hullcast(home, "review", DAY, DAY + timedelta(1), "--json")
    assert status == 0 and "1 of 2 days are left out" in errors
    assert {"load", "wind", "solar", "fuels", "grid", "wind_outturn"} <= set(printed["unchanged"])
    parts = in_belgium(printed["errors"])
    hullcast(home, "forecast", DAY)
    assert parts["availability"] == pytest.approx((means(home, DAY) - means(home, DAY, 0))[0, 0], abs=0.1)
    assert parts["availability"] > 1 and parts["load_outturn"] < -1

    auction = Snapshot(home).rows("prices", at(0, day=DAY), at(1, day=DAY))
    both = auction.merge(runs_of(home, DAY)[0].table("final"), on=["time", "zone"]).query("zone == 'BE'")
    error = both["price_eur_mwh_x"] - both["price_eur_mwh_y"]
    assert parts.sum() == pytest.approx(error.mean())
    assert in_belgium(printed["costs"], "cost_eur_mwh").sum() == pytest.approx(error.abs().mean())
    assert in_belgium(printed["misses"], "error_eur_mwh").sum() == pytest.approx(max(error, key=abs))


def test_dearer_neighbours_than_expected_are_named_as_the_costliest_input(home, hullcast):
    revise(home, "prices", EVE, "price_eur_mwh", 1.5)
    assert in_belgium(api.review(EVE, home=home.root), "cost_eur_mwh")["neighbours"] > 5
    status, text, _ = hullcast(home, "review", EVE)
    assert status == 0 and "The costliest input is neighbours" in text and "Nothing newer is held for load," in text


def test_a_morning_stores_moves_and_sensitivities_and_the_note_tells_them(forecast_home, hullcast):
    """The day has 23 hours, and the one before it 24."""
    assert answer_questions(forecast_home, [SUNDAY, SUNDAY + timedelta(1)]) == []
    assert sums(api.moves(SUNDAY, forecast_home.root)) == pytest.approx(
        means(forecast_home, SUNDAY) - means(forecast_home, SATURDAY)
    )
    sql = "SELECT step_mw, avg(price_eur_mwh) FROM sensitivities WHERE zone = 'BE' AND step_zone = 'BE' GROUP BY 1"
    steps = dict(sorted(query(forecast_home, sql)))
    assert list(steps) == [-1200, -800, -400, 0, 400, 800, 1200] and sorted(steps.values()) == list(steps.values())
    assert steps[0] == pytest.approx(means(forecast_home, SUNDAY)[0, 0], abs=0.005)
    asked = api.scenario(SUNDAY, "BE.load=+800MW", forecast_home.root).query("zone == 'BE'")
    assert steps[800] == pytest.approx(asked["final_eur_mwh"].mean(), abs=0.05)
    note = hullcast(forecast_home, "moves", SUNDAY, "--note")[1]
    assert (
        note.startswith("# Day-ahead power, Sunday 31 March 2024")
        and f"- **BE {means(forecast_home, SUNDAY)[0, 0]:.2f}**" in note
    )
    assert f"- BE: {steps[400] - steps[0]:+.1f} with 0.4 GW more" in note
    assert f"{steps[1200] - steps[0]:+.2f}" in hullcast(forecast_home, "sensitivities", SUNDAY)[1]


@pytest.mark.parametrize(
    "words, message",
    [
        (["moves", SHORT_DAY], "nothing to compare 2024-03-31 with"),
        (["moves", SHORT_DAY, "--since", "x"], "holds no run 'x'"),
        (["review", "2024-03-28"], "run hullcast forecast 2024-03-28"),
        (["review", "2023-01-01", SHORT_DAY], "at most 92 days"),
    ],
)
def test_a_question_without_an_answer_says_why(desk_store, hullcast, words, message):
    status, _, errors = hullcast(desk_store, *words)
    assert status == 2 and message in errors
