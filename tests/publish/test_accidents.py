"""The database under clients that lock it, damage, Ctrl-C, a full disk, and two publishers at once."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

import hullcast as interface
from pipeline.common.errors import RunError
from pipeline.dashboard.app import create_app
from pipeline.publish import database
from pipeline.publish.connection import checksums_agree
from pipeline.publish.database import last_receipt, publish
from tests.support.accidents import corrupt_table, sql_client
from tests.support.commands import MONDAY, SATURDAY, SUNDAY, add_setting, finish, prices, query, set_clock, start

# Once the query has run for a while, as a user's key would.
CTRL_C = """
import os, signal, threading, pipeline.publish.database as database
def endless(connection):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    while True:
        connection.execute("SELECT sum(hash(range)) FROM range(50000000)").fetchall()
signal.signal(signal.SIGINT, signal.default_int_handler)
database.recreate_views = endless
"""


def test_our_readers_work_beside_a_client_that_locks_the_file_or_name_it(forecast_home, hullcast, tmp_path):
    with sql_client(forecast_home):
        assert hullcast(forecast_home, "export", "runs", tmp_path / "runs.csv")[0] == 0
    with sql_client(forecast_home):
        assert create_app(forecast_home).test_client().get("/api/forecast").status_code == 200
    with sql_client(forecast_home):
        assert len(interface.prices(MONDAY, home=forecast_home.root, zone="BE")) == 24
    with duckdb.connect(forecast_home.database), pytest.raises(RunError, match="open for writing in this process"):
        interface.prices(home=forecast_home.root)
    add_setting(forecast_home, "misspelt = 1")
    with sql_client(forecast_home) as pid, pytest.raises(RunError, match=rf"open for writing in .*\(PID {pid}\)"):
        interface.prices(home=forecast_home.root)


def test_a_corrupt_block_is_not_copied_into_the_next_publication(forecast_home, forecast_store, caplog):
    assert checksums_agree(forecast_home.database)
    corrupt_table(forecast_home, "prices")
    publish(forecast_home)
    assert "rebuilding it" in caplog.text and checksums_agree(forecast_home.database)
    assert prices(forecast_home) == prices(forecast_store)


@pytest.mark.parametrize("command", [("score", MONDAY, SUNDAY), ("export", "price_comparison", "all.csv")])
def test_a_reader_that_meets_a_corrupt_block_rebuilds(forecast_home, hullcast, caplog, monkeypatch, command):
    monkeypatch.chdir(forecast_home.root)
    before = hullcast(forecast_home, *command)[:2]
    corrupt_table(forecast_home, "prices")
    assert hullcast(forecast_home, *command)[:2] == before and "is damaged" in caplog.text


def test_ctrl_c_while_publishing_leaves_the_database_and_no_traceback(forecast_home):
    published = forecast_home.database.read_bytes()
    assert finish(start(forecast_home, "rebuild", before=CTRL_C)) == (
        130,
        "hullcast: interrupted; what was stored is kept\n",
    )
    assert forecast_home.database.read_bytes() == published and not list(forecast_home.root.glob(".publishing*"))


@pytest.mark.parametrize(("view", "room_bytes"), [("price_forecasts", 20_000), ("run_renewable_origins", 4_000)])
def test_a_full_disk_while_writing_excel_is_one_line(forecast_store, tmp_path, view, room_bytes):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room_bytes}, {room_bytes}))"
    status, errors = finish(start(forecast_store, "export", view, tmp_path / "out.xlsx", before=limit))
    [line] = errors.splitlines()
    assert status == 1 and "out.xlsx: could not be written" in line and not list(tmp_path.iterdir())


def test_a_morning_neither_waits_for_a_backfills_publication_nor_is_undone_by_it(forecast_home, monkeypatch, tmp_path):
    home, days = forecast_home, "SELECT DISTINCT delivery_day FROM runs ORDER BY 1"
    aside = shutil.move(home.runs, tmp_path / "aside")
    publish(home)
    shutil.copytree(aside, home.runs, ignore=shutil.ignore_patterns(str(SUNDAY)))
    monkeypatch.setattr(database, "_NEWEST_DAYS", 2)
    halfway, may_go_on, update = threading.Event(), threading.Event(), database.update_results

    def slow_in_the_backfill(*arguments):
        if threading.current_thread() is not threading.main_thread():
            halfway.set()
            may_go_on.wait()
        return update(*arguments)

    monkeypatch.setattr(database, "update_results", slow_in_the_backfill)
    with ThreadPoolExecutor(1) as pool:
        backfill = pool.submit(publish, home)
        try:
            assert halfway.wait(240)
            shutil.copytree(aside / str(SUNDAY), home.runs / str(SUNDAY))
            publish(home, urgent=True)
            assert query(home, days) == [(SATURDAY,), (SUNDAY,)]
        finally:
            may_go_on.set()
        backfill.result()
    assert len(query(home, days)) == 7 and last_receipt(home).newest_run_ids[-1].startswith(str(SUNDAY))


def test_health_is_200_only_while_the_due_forecast_is_published_and_sound(forecast_home, monkeypatch):
    def health(day, clock):
        set_clock(monkeypatch, day, clock)
        reply = create_app(forecast_home).test_client().get("/health")
        return reply.status_code, reply.json["cause"]

    after = SUNDAY + (SUNDAY - SATURDAY)
    assert health(SUNDAY, "11:50") == health(after, "11:40") == (200, None)
    assert health(after, "11:45") == (503, f"no forecast for {after} made on the day before is published")
    with duckdb.connect(forecast_home.database) as connection:
        connection.execute("UPDATE stored.runs SET quality = 'poor', status = 'time_limit'")
    assert health(SUNDAY, "11:50") == (503, f"the forecast for {SUNDAY} is poor: time_limit")
    forecast_home.database.unlink()
    status, cause = health(SUNDAY, "11:50")
    assert status == 503 and "does not exist" in cause


def test_a_view_that_a_client_dropped_returns_with_the_next_publication(forecast_home):
    with duckdb.connect(forecast_home.database) as connection:
        connection.execute("DROP VIEW reserve_prices")
    publish(forecast_home)
    assert query(forecast_home, "FROM reserve_prices")
