"""Prices may change only together with MODEL_VERSION, since backfills skip the days of the same version.

After raising it, add its prices with `python -m tests.release.test_model_version`. That never rewrites a version's.
"""

import json
import tempfile
from datetime import timedelta
from pathlib import Path

import pytest

from pipeline.common.market_settings import MarketSettings
from pipeline.day import MODEL_VERSION
from pipeline.day.solve import solve_day
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.workflows.stages import day_case
from tests.support.days import FLOW_BASED_DAY, basis_from
from tests.support.made_up_runs import corrected, made_up_runs

PINNED = Path(__file__).with_name("model_prices.json")


def fingerprint(folder):
    """A generated day under the default market: its dual value, and each zone's mean and spread of prices."""
    tables = generate_inputs(FLOW_BASED_DAY - timedelta(70), FLOW_BASED_DAY)
    basis = basis_from(folder, tables, MarketSettings())
    model = day_case(basis, FLOW_BASED_DAY)
    solved = solve_day(model, basis.market, threads=1)
    runs = made_up_runs(tables["prices"], bias=5.0)
    final = corrected(basis.known(FLOW_BASED_DAY), runs, market=basis.market).table
    grids = {name: getattr(solved, name).prices[: len(model.zones), model.delivery] for name in ("chp", "dispatch")}
    for name in ("price_eur_mwh", "q10", "q90"):
        grids[name] = final.pivot(index="zone", columns="time", values=name).to_numpy()
    summaries = {name: [*grid.mean(axis=1), *grid.std(axis=1)] for name, grid in grids.items()}
    return {"dual_value": round(solved.chp.dual_value)} | {
        name: " ".join(f"{value:.3f}" for value in values) for name, values in summaries.items()
    }


def test_a_generated_day_has_the_prices_of_its_model_version(tmp_path):
    pinned, found = json.loads(PINNED.read_text())[str(MODEL_VERSION)], fingerprint(tmp_path)
    # Another processor rounds the fits otherwise, and may end a few cents away. Any change of the model moves more.
    assert found.pop("dual_value") == pytest.approx(pinned["dual_value"], rel=1e-4)
    for name, text in found.items():
        assert list(map(float, text.split())) == pytest.approx(list(map(float, pinned[name].split())), abs=0.05), name


if __name__ == "__main__":
    versions = json.loads(PINNED.read_text())
    with tempfile.TemporaryDirectory() as scratch:
        versions.setdefault(str(MODEL_VERSION), fingerprint(scratch))
    PINNED.write_text(json.dumps(versions, indent=1) + "\n")
