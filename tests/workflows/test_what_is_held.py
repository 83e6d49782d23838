"""A result depends on the inputs and settings that are held, and never on the way there."""

import pickle
import random
import shutil
import zlib
from datetime import time

import pytest

from pipeline.common.moment import Timing
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.kept_fits import kept_fit
from pipeline.store.results.stored_runs import current_run, runs_of
from pipeline.workflows import fits, stages
from pipeline.workflows.basis import Basis
from tests.support.commands import LEARNT_DAY, SATURDAY, SUNDAY, TUESDAY, query, revise

LATE = Timing(time(11, 30))


def replay(home, *days, timing=Timing()):  # noqa: B008
    basis = Basis.latest(home, load_settings(home).market, timing)
    for day in days:
        stages.solve(basis, day)
    return [stages.backfill_run(basis, day) for day in days]


def shown(home, day):
    return current_run(runs_of(home, day)).table("final")


@pytest.mark.parametrize("seed", range(2))
def test_any_order_of_imports_settings_and_backfills_ends_on_the_same_forecast(learning_home, seed):
    home, draw, days = learning_home, random.Random(seed), (SUNDAY, LEARNT_DAY)
    replay(home, *days)
    first, settings = [shown(home, day) for day in days], home.settings_file.read_text()
    assert not any("final is chp" in it.detail for it in runs_of(home, LEARNT_DAY)[-1].fallbacks)
    quotes = Snapshot(home).table("fuel_prices").drop(columns="published_at")
    dear = quotes.assign(**{name: 1.4 * quotes[name] for name in quotes.filter(like="gas")})
    wrongs = [
        lambda: add_batch(home, {"fuel_prices": dear}, "wrong"),
        lambda: home.settings_file.write_text(f"{settings}market.fuels.gas.surcharge_eur_mwh = 9\n"),
    ]
    draw.shuffle(wrongs)
    for wrong, timing in zip(wrongs, draw.sample([Timing(), LATE], 2), strict=True):
        wrong()
        replay(home, *draw.sample(days, 2), timing=timing)
    assert not shown(home, LEARNT_DAY).equals(first[1])

    add_batch(home, {"fuel_prices": quotes}, "right")
    home.settings_file.write_text(settings)
    if seed % 2:
        shutil.rmtree(home.root / "fits")
    last = replay(home := Home.open(home.root), *days)
    assert all(shown(home, day).equals(before) for day, before in zip(days, first, strict=True))
    assert replay(home, *days) == last


def test_a_poor_run_does_not_displace_a_sound_one(forecast_home, hullcast):
    revise(forecast_home, "load_forecast", TUESDAY, "load_mw", 0.25)
    assert hullcast(forecast_home, "forecast", TUESDAY)[0] == 1
    rows = query(
        forecast_home, "SELECT quality, is_current FROM runs WHERE delivery_day = ? ORDER BY issued_at", TUESDAY
    )
    assert [(quality == "poor", current) for quality, current in rows] == [(False, True), (True, False)]


def test_damaged_results_of_earlier_days_are_skipped_and_named(learning_home, hullcast, caplog):
    [run] = runs_of(Home.open(learning_home.root), SATURDAY)
    (run.solution.folder / "record.json").write_text("")
    (runs_of(Home.open(learning_home.root), TUESDAY)[0].solution.folder / "features.parquet").write_text("torn")
    (learning_home.runs / str(SUNDAY) / "run-backup").mkdir()
    assert hullcast(learning_home, "forecast", LEARNT_DAY)[0] == hullcast(learning_home, "rebuild")[0] == 0
    assert all(name in caplog.text for name in ("record.json", "features.parquet", "run-backup"))
    assert not {SATURDAY, TUESDAY} & runs_of(Home.open(learning_home.root), LEARNT_DAY)[-1].history().keys()


def test_a_week_fits_its_market_once_and_another_process_finds_every_fit(small_home, hullcast, monkeypatch):
    days, fit_market = [], fits.fit_market
    monkeypatch.setattr(fits, "fit_market", lambda inputs, *more: days.append(inputs.day) or fit_market(inputs, *more))
    assert hullcast(small_home, "forecast", SATURDAY, "--days", 2)[0] == 0
    for name in ("fit_weekly", "fit_daily", "fit_market", "fit_correction"):
        monkeypatch.setattr(fits, name, None)
    assert hullcast(small_home, "scenario", SUNDAY, "-c", "gas=+5%")[0] == 0
    assert days == [SATURDAY]


@pytest.mark.parametrize("content", [b"", b"torn", pickle.dumps(print)])
def test_a_file_that_is_no_fit_is_made_anew(tmp_path, content):
    (tmp_path / "fits").mkdir()
    (tmp_path / "fits" / "name").write_bytes(zlib.crc32(content).to_bytes(4) + content)
    assert kept_fit(Home.open(tmp_path), "name", lambda: 1) == kept_fit(Home.open(tmp_path), "name", lambda: 2) == 1


def test_reproduce_names_another_processor_or_library(forecast_home, hullcast):
    [run] = runs_of(Home.open(forecast_home.root), TUESDAY)
    assert "and is now" not in hullcast(forecast_home, "reproduce", run.run_id)[1]
    other = run.record.environment | {"processor": "abacus", "numpy": "0.1"}
    (run.folder / "record.json").write_text(run.record.model_copy(update={"environment": other}).model_dump_json())
    printed = hullcast(forecast_home, "reproduce", run.run_id)[1]
    assert "processor was abacus, and is now" in printed and "numpy was 0.1" in printed
