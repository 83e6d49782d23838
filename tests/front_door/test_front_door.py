"""The module `hullcast`, used as from a notebook or a script."""

import json
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import hullcast
from tests.support.commands import MONDAY, SUNDAY, TUESDAY, query, revise, set_clock

pytestmark = pytest.mark.filterwarnings("ignore::hullcast.ForecastWarning")
MANUAL = Path(__file__).parents[2] / "docs/python.md"
# 40 MW from a unit that costs 6500 at its full 100 MW, start included: 65 EUR/MWh on the convex hull.
UNIT = {
    "power_output_minimum": 30,
    "power_output_maximum": 100,
    "piecewise_production": [{"mw": 30, "cost": 2000}, {"mw": 100, "cost": 5500}],
    "startup": [{"lag": 1, "cost": 1000}],
    **dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), 100),
    **dict.fromkeys(("time_up_minimum", "time_down_minimum", "time_down_t0"), 1),
    **dict.fromkeys(("unit_on_t0", "power_output_t0", "time_up_t0"), 0),
}
CASE = {"time_periods": 1, "demand": [40], "thermal_generators": {"gas": UNIT}}


def test_a_forecast_is_returned_as_it_is_published(small_home):
    with pytest.warns(hullcast.ForecastWarning, match="final is chp"):
        rows = hullcast.forecast(str(SUNDAY), home=small_home.root)
    assert list(rows) == [name for name, *_ in query(small_home, "DESCRIBE price_quantiles")]
    assert len(rows) == 5 * 23 and str(rows["time"].dt.tz) == "Europe/Brussels"
    pd.testing.assert_frame_equal(rows, hullcast.prices(SUNDAY, home=str(small_home.root)))


def test_a_forecast_that_does_not_become_current_is_still_the_one_returned(small_home, monkeypatch):
    monkeypatch.setenv("HULLCAST_HOME", str(small_home.root))
    set_clock(monkeypatch, TUESDAY, "11:00")
    live = hullcast.forecast()
    revise(small_home, "load_forecast", TUESDAY, "load_mw", 1.1)
    set_clock(monkeypatch, SUNDAY, "11:00")
    again = hullcast.forecast(TUESDAY)
    assert again["price_eur_mwh"].mean() > live["price_eur_mwh"].mean()
    pd.testing.assert_frame_equal(hullcast.prices(TUESDAY), live)


def test_prices_and_scores_are_selected_by_day_and_zone(forecast_store):
    home = forecast_store.root
    assert len(hullcast.prices(home=home)) == 5 * 167 and len(hullcast.prices(last=TUESDAY, home=home)) == 5 * 48
    rows = hullcast.prices(pd.Timestamp(MONDAY), datetime(2024, 3, 26, 18), home, zone="NL")
    assert len(rows) == 48 and set(rows["zone"]) == {"NL"}
    scores = hullcast.scores(MONDAY, TUESDAY, home).set_index(["zone", "model", "slice"])
    error = (rows["price_eur_mwh"] - rows["observed_eur_mwh"]).abs().mean()
    assert scores.loc[("NL", "final", "baseload"), "mae_eur_mwh"] == pytest.approx(error)
    with pytest.raises(hullcast.InputError, match="choose from BE, DE_LU"):
        hullcast.prices(home=home, zone=["BE", "Atlantis"])


def test_a_backfill_says_what_happened_to_each_day(forecast_home):
    with pytest.warns(hullcast.ForecastWarning, match="2024-04-01 failed"):
        rows = hullcast.backfill(SUNDAY, "2024-04-01", forecast_home.root, jobs=1)
    assert rows[["outcome", "converged"]].to_numpy().tolist() == [["up_to_date", True], ["failed", False]]
    assert "no wind forecast" in rows["error"][1]


def test_the_manuals_examples_run_as_a_plain_script_on_several_cores(small_home, tmp_path):
    examples = "\n".join(re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    examples = examples.replace("2025-10-01", str(MONDAY)).replace("2025-10-07", str(TUESDAY))
    examples = examples.replace("hullcast-demo", str(small_home.root))
    (tmp_path / "case.json").write_text(json.dumps(CASE))
    (tmp_path / "script.py").write_text(examples)
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    assert query(small_home, "SELECT DISTINCT delivery_day FROM runs ORDER BY ALL") == [(MONDAY,), (TUESDAY,)]


def test_the_pricer_takes_a_document_or_a_file(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(CASE))
    for case in (CASE, tmp_path / "case.json"):
        rows = hullcast.price(case)
        assert rows["price_eur_mwh"].tolist() == pytest.approx([65]) and rows.attrs["status"] == "optimal"
    assert hullcast.price(CASE, rule="dispatch")["price_eur_mwh"].tolist() == pytest.approx([50])
    with pytest.warns(hullcast.ForecastWarning, match="did not converge"):
        hullcast.price(CASE, method="subgradient", max_iterations=2)
    with pytest.raises(hullcast.InputError, match="demand"):
        hullcast.price({"time_periods": 1})


def test_a_study_gives_labelled_tables_and_its_commitment_serves_a_changed_case(tmp_path):
    study = hullcast.study(CASE, ["chp", "ip"])
    assert study.prices.set_index("rule")["price_eur_mwh"].to_dict() == pytest.approx({"chp": 65, "ip": 50})
    at_ip = study.accounts.merge(study.schedules).set_index("rule").loc["ip"]
    assert at_ip[["revenue", "cost", "scheduled_mw", "preferred_mw", "on"]].tolist() == pytest.approx(
        [2000, 3500, 40, 0, 1]
    )
    study.save_commitment(tmp_path / "commitment.json")
    with pytest.warns(hullcast.ForecastWarning, match="is another case's"):
        dearer = hullcast.compare(
            hullcast.change_unit(CASE, "gas", marginal_cost=60), "chp", tmp_path / "commitment.json"
        )
    assert dearer.loc[0, ["mean_price_eur_mwh", "commitment_cost"]].tolist() == pytest.approx([75, 3900])
    with pytest.raises(hullcast.InputError, match="unknown rule 'lmp'"):
        hullcast.compare(CASE, ["lmp"])
