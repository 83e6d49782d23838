"""The battery's earnings against sums done on paper, and against a solver."""

from datetime import date

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import hullcast as library
from pipeline.products.battery import Battery
from pipeline.store.home import Home
from tests.support.invented import invent, publish_invented, starts


def solver_schedule_mwh(prices, minutes, power_mw=1, capacity_mwh=2, efficiency=0.9):
    """Energy sold in each period. A binary keeps it from buying and selling at once, which pays below zero."""
    count, most_mwh = len(prices), power_mw * minutes / 60
    one, none, so_far = np.eye(count), np.zeros((count, count)), np.tri(count)
    constraints = [
        LinearConstraint(np.hstack([so_far, -so_far, none]), 0, [capacity_mwh] * (count - 1) + [0]),
        LinearConstraint(np.hstack([one, none, -most_mwh * one]), ub=0),
        LinearConstraint(np.hstack([none, one, most_mwh * one]), ub=most_mwh),
    ]
    cost, is_binary = np.concatenate([prices, -efficiency * prices, np.zeros(count)]), np.repeat([0, 0, 1], count)
    bounds = Bounds(0, np.where(is_binary, 1, most_mwh))
    best = milp(cost, constraints=constraints, integrality=is_binary, bounds=bounds, options={"mip_rel_gap": 0})
    bought, drawn, _ = best.x.reshape(3, count)
    return efficiency * drawn - bought


@pytest.mark.parametrize(
    "expected, paid, minutes, earned",
    [
        ([10, 20, 30, 100, 90, 80], None, 60, 0.9 * 190 - 30),
        ([10, 100, 10, 100], None, 15, (0.9 * 200 - 20) / 4),
        ([100, 110], None, 60, 0),  # the spread does not cover the loss
        ([100, 10], None, 60, 0),  # it starts empty
        ([-50, -50], None, 60, 50 - 45),  # it ends empty
        ([0, 0, 0], [10, 90, 40], 60, 0),
        ([10, 100], [100, 10], 60, 9 - 100),
    ],
)
def test_earnings_worked_out_on_paper(expected, paid, minutes, earned):
    assert Battery().earnings_eur(np.array([expected]), np.array([paid or expected]), minutes) == pytest.approx(
        [earned]
    )


@pytest.mark.parametrize(
    "minutes, periods, size",
    [(60, 23, ()), (60, 25, ()), (15, 96, ()), (60, 24, (3, 7.4, 0.8)), (60, 24, (5, 2, 1)), (60, 24, (2, 900, 0.7))],
)
def test_earnings_are_those_of_a_solvers_schedule(minutes, periods, size):
    expected, paid = np.random.default_rng(periods).normal(40, 60, (2, 4, periods))
    solved = [solver_schedule_mwh(day, minutes, *size) @ prices for day, prices in zip(expected, paid, strict=True)]
    assert Battery(*size).earnings_eur(expected, paid, minutes) == pytest.approx(solved, abs=1e-3)


def test_the_score_counts_whole_days_and_the_current_run(tmp_path, hullcast):
    home, eve, day, after = Home.open(tmp_path), *(date(2025, 10, n) for n in (25, 26, 27))
    auction, forecasts = (rows[rows["delivery_day"].between(eve, after) & (rows["zone"] == "BE")] for rows in invent())
    # The first day has no yesterday and the last lacks a price, which leaves the day of 100 quarter-hours.
    publish_invented(home, auction[auction["time"] != starts(after, 15)[40]], forecasts)
    paid, final = (
        rows.loc[rows["delivery_day"] == day, name].to_numpy()
        for rows, name in ((auction, "price_eur_mwh"), (forecasts, "final"))
    )
    earned, perfect = (solver_schedule_mwh(prices, 15) @ paid for prices in (final, paid))
    rows = hullcast(home, "score", eve, after, "--json")[1]["battery"]
    assert [row["model"] for row in rows] == ["final", "chp", "dispatch", "yesterday"]
    figures = {"earned_eur": earned, "perfect_eur": perfect, "share_of_perfect": earned / perfect}
    assert rows[0] == pytest.approx({"zone": "BE", "model": "final", "days": 1} | figures, abs=1e-3)
    assert f"{earned / perfect:.1%}" in hullcast(home, "score", eve, after)[1]
    assert library.battery_value(eve, home=home.root).empty
