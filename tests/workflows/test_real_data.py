"""The commands on real market data."""

import json

import pandas as pd
import pytest

import hullcast
from pipeline.cli import main
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.publish.reading import read_database
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import runs_of

REFERENCE_FILES = ("fuel_prices.csv", "installed_capacity.csv", "fleet")


def test_autumn_2025_gives_100_quarter_hours_and_says_what_it_lacked(shared, tmp_path, capsys):
    home = ["--home", str(tmp_path)]
    files = [shared / "europe_autumn_2025", *(shared / "europe" / name for name in REFERENCE_FILES)]
    assert main(["import", *map(str, files), *home]) == 0
    assert main(["forecast", "2025-10-26", *home]) == 0
    warnings = capsys.readouterr().err
    assert all(text in warnings for text in ("coal_eur_t is stale", "load_forecast in AT", "generation in BE, DE_LU"))
    with read_database(Home.open(tmp_path)) as database:
        counts = database.sql("SELECT count(*), min(minutes) FROM price_forecasts GROUP BY zone, model").fetchall()
        [(dual_value,)] = database.sql("SELECT dual_value FROM runs").fetchall()
    assert len(counts) > 18 and set(counts) == {(100, 15)}

    assert main(["export-case", "2025-10-26", *home]) == 0
    (tmp_path / "case.json").write_text(capsys.readouterr().out)
    assert main(["price", str(tmp_path / "case.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["dual_value"] == pytest.approx(dual_value, rel=1e-7)


def test_the_error_on_a_real_fortnight_holds(shared, tmp_path):
    """The limits stand about 3 % above what was measured, and the first week only gives the correction a past."""
    assert main(["import", str(shared / "europe"), "--home", str(tmp_path)]) == 0
    assert set(hullcast.backfill("2023-09-04", "2023-09-24", tmp_path)["outcome"]) == {"solved"}
    scores = hullcast.scores("2023-09-11", "2023-09-24", tmp_path)
    scores = scores.query("slice == 'baseload' and zone in ['BE', 'DE_LU', 'FR', 'NL']")
    errors = scores.groupby("model")["mae_eur_mwh"].mean()
    assert errors["final"] < 12.05 and errors["chp"] < 12.05

    # Over all zones the correction beats both `chp` and a fixed blend, which is all that it would be if it did nothing.
    runs = [runs_of(Home.open(tmp_path), day)[-1] for day in pd.date_range("2023-09-11", "2023-09-24").date]
    rows = pd.concat(run.solution.table("features").assign(final=run.table("final")["price_eur_mwh"]) for run in runs)
    rows = rows.merge(pd.read_parquet(shared / "europe" / "prices.parquet"), on=["time", "zone"])
    statistical = sum(share * rows[f"{name}_eur_mwh"] for name, share in MEMBER_SHARES.items())
    chp = rows["chp_eur_mwh"].fillna(statistical)
    final, *plain = ((it - rows["price_eur_mwh"]).abs().mean() for it in (rows["final"], chp, (chp + statistical) / 2))
    assert final < 0.99 * min(plain)
