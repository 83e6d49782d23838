"""The database's scores against the same figures worked out in Python."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipeline.publish.database import publish
from pipeline.publish.reading import read_database
from pipeline.scoring.scores import MODELS, SLICES, price_scores, scorecard
from pipeline.store.home import Home
from tests.support.invented import ARRIVES, DAYS, LEVELS, invent, periods, publish_invented, scored_periods

RANGES = {
    "everything": (DAYS[0], DAYS[-1]),
    "25 hours and the day after": (date(2024, 10, 27), date(2024, 10, 28)),
    "23 hours and the day after": (date(2025, 3, 30), date(2025, 3, 31)),
    "first quarter-hourly week": (date(2025, 10, 1), date(2025, 10, 7)),
    "100 periods and the week after": (date(2025, 10, 26), date(2025, 11, 2)),
    "92 periods and the week after": (date(2026, 3, 29), date(2026, 4, 5)),
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = Home.open(tmp_path_factory.mktemp("invented"))
    publish_invented(home, *invent())
    return home


@pytest.fixture(scope="module")
def reference():
    return scored_periods(*invent())


def expected_scores(rows, model):
    rows = rows[rows[model].notna()]
    error, hours = rows[model] - rows["observed"], rows["hours"]
    expected = {
        "hours": hours.sum(),
        "days": rows["day"].nunique(),
        "mae_eur_mwh": np.average(error.abs(), weights=hours),
        "rmse_eur_mwh": np.average(error**2, weights=hours) ** 0.5,
        "bias_eur_mwh": np.average(error, weights=hours),
        "daily_mae_eur_mwh": error.groupby(rows["day"]).mean().abs().mean(),
    }
    for naive in ("yesterday", "last_week"):
        theirs = (rows[naive] - rows["observed"]).abs() * hours
        ours = (error.abs() * hours)[theirs.notna()]
        expected[f"relative_to_{naive}"] = ours.sum() / theirs.sum() if len(ours) else np.nan
    banded = rows[rows["q50"].notna() & (model == "final")]

    def mean(values):
        return np.average(values, weights=banded["hours"]) if len(banded) else np.nan

    actual = banded["observed"]
    losses = [(actual - banded[name]) * (level - (actual < banded[name])) for name, level in LEVELS.items()]
    bands = {"coverage_50": ("q25", "q75"), "coverage_80": ("q10", "q90"), "coverage_90": ("q05", "q95")}
    expected |= {name: mean(actual.between(banded[low], banded[high])) for name, (low, high) in bands.items()}
    expected |= {"share_above_q95": mean(actual > banded["q95"]), "share_below_q05": mean(actual < banded["q05"])}
    return expected | {"pinball_eur_mwh": mean(sum(losses) / 7), "band_hours": banded["hours"].sum()}


@pytest.mark.parametrize("first, last", RANGES.values(), ids=RANGES)
def test_every_score_matches_a_plain_calculation(home, reference, first, last):
    found = price_scores(home, first, last).set_index(["zone", "model", "slice"]).to_dict("index")
    in_range = reference[reference["day"].between(first, last)]
    expected = {
        (zone, model, name): expected_scores(rows[rows[name]], model)
        for zone, rows in in_range.groupby("zone")
        for model in MODELS
        for name in SLICES
        if rows.loc[rows[name], model].notna().any()
    }
    assert found.keys() == expected.keys() and len(expected) >= 45
    for key, scores in expected.items():
        assert found[key] == pytest.approx(scores | {"hindsight": False}, nan_ok=True, abs=1e-9), key


def test_diebold_mariano_matches_the_matrix_form(home, reference):
    tests = scorecard(home, DAYS[0], DAYS[-1]).tests
    assert len(tests) == 9 * len(ARRIVES) and tests["p_value"].min() < 1e-6 and tests["p_value"].max() > 0.01
    for test in tests.itertuples():
        rows = reference[reference["zone"] == test.zone]
        loss = {name: (rows[name] - rows["observed"]).abs() for name in (test.model, test.benchmark)}
        daily = (loss[test.model] - loss[test.benchmark]).groupby(rows["day"]).mean(skipna=False).dropna()
        ordinals = np.array([day.toordinal() for day in daily.index])
        bartlett = (1 - abs(ordinals[:, None] - ordinals) / 8).clip(min=0)
        centred = (daily - daily.mean()).to_numpy()
        statistic = daily.sum() / np.sqrt(centred @ bartlett @ centred)
        assert (test.days, test.difference_eur_mwh) == (len(daily), pytest.approx(daily.mean()))
        assert test.statistic == pytest.approx(statistic)
        assert test.p_value == pytest.approx(2 * stats.norm.sf(abs(statistic)), abs=2e-7)


def test_the_manuals_queries_run(home):
    manual = (Path(__file__).parents[2] / "docs/scoring.md").read_text(encoding="utf-8")
    examples = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    with read_database(home) as connection:
        assert examples and all("model" in connection.execute(example).df() for example in examples)


def test_a_few_days_get_no_verdict(home):
    tests = scorecard(home, date(2025, 10, 1), date(2025, 10, 27)).tests
    assert len(tests) and tests[["statistic", "p_value"]].isna().all(axis=None)


def test_the_command_prints_what_the_database_holds(home, hullcast):
    status, printed, errors = hullcast(home, "score", DAYS[0], DAYS[-1], "--json")
    with read_database(home) as connection:
        view = connection.sql("SELECT zone, model, slice, mae_eur_mwh FROM scores").fetchall()
    maes = {(row["zone"], row["model"], row["slice"]): row["mae_eur_mwh"] for row in printed["prices"]}
    assert status == 0 and maes == pytest.approx({row[:3]: row[3] for row in view})
    requested = (DAYS[-1] - DAYS[0]).days + 1
    assert printed["days"] == {
        "requested": requested,
        "forecast": len(DAYS) - 3,
        "live": 0,
        "not_converged": 0,
        "poor": 0,
        "hindsight": 0,
    }
    assert f"{requested - len(DAYS) + 3} of the days have no forecast" in errors

    lines = [line.split() for line in hullcast(home, "score", DAYS[0], DAYS[-1])[1].splitlines()]
    assert ["chp", *(f"{maes[zone, 'chp', 'baseload']:.2f}" for zone in ARRIVES)] in lines
    assert ["yesterday", "better", "better", "better"] in lines
    assert "Slice negative" in hullcast(home, "score", DAYS[0], DAYS[-1], "--detail")[1]


@pytest.mark.parametrize(
    "first, last, message",
    [
        ("2023-01-01", "2023-01-31", "run hullcast backfill 2023-01-01 2023-01-31"),
        ("2025-10-02", "2025-10-01", "is before the first"),
        ("01/10/2025", "2025-10-02", "is not a day"),
    ],
)
def test_a_range_that_cannot_be_scored_is_refused(home, hullcast, first, last, message):
    status, printed, errors = hullcast(home, "score", first, last)
    assert (status, printed) == (2, "") and message in errors


def test_no_database_no_run_and_no_auction_each_say_what_to_do(tmp_path, hullcast):
    home, words = Home.open(tmp_path), ("score", DAYS[5], DAYS[6])
    assert "does not exist yet" in hullcast(home, *words)[2]
    publish(home)
    assert "run hullcast backfill" in hullcast(home, *words)[2]
    auction, forecasts = invent()
    publish_invented(home, auction.head(5), forecasts.head(200))
    assert "import or fetch the prices" in hullcast(home, *words)[2]


def test_quantities_are_compared_by_hour_and_without_the_uncoupled_borders(tmp_path):
    home, day = Home.open(tmp_path), date(2025, 10, 26)

    def table(minutes, columns, *rows):
        return pd.concat(
            periods([day], lambda _: minutes).assign(**dict(zip(columns.split(), r, strict=True))) for r in rows
        )

    auction, forecasts = (rows[rows["delivery_day"] == day] for rows in invent())
    power, wind = "zone technology power_mw", [("BE", "wind_onshore", 600.0), ("BE", "wind_offshore", 300.0)]
    borders = [("FR", "GB", 2000.0), ("CH", "FR", 500.0), ("FR", "BE", 700.0), ("DE_LU", "GB", 1.0)]
    publish_invented(
        home,
        auction,
        forecasts,
        generation=table(15, power, ("BE", "wind", 1000.0), ("FR", "wind", 50.0), ("BE", "scarcity", 1.0)),
        observed_generation=table(
            60, power, *wind, ("BE", "oil", 7.0), ("FR", "wind_total", 40.0), ("FR", *wind[0][1:])
        ),
        zones=table(15, "zone modelled export_mw", ("FR", True, 2200.0), ("BE", True, -700.0)),
        flows=table(15, "from_zone to_zone flow_mw", *borders),
        observed_net_positions=table(60, "zone export_mw", ("FR", 750.0), ("BE", -700.0), ("DE_LU", 5.0)),
    )
    card = scorecard(home, day, day)
    assert card.generation.to_numpy().tolist() == [
        ["BE", "oil", 25, 0, 7, 7, -7],
        ["BE", "wind", 25, 1000, 900, 100, 100],
        ["FR", "wind", 25, 50, 40, 10, 10],
    ]
    assert card.net_positions.to_numpy().tolist() == [["BE", 25, -700, -700, 0, 0], ["FR", 25, 700, 750, 50, -50]]
