"""Driving the product as a user does, in this process or in a real one."""

import subprocess
import sys
import time
from datetime import date, datetime, timedelta

import pandas as pd

from pipeline.cli import main
from pipeline.common import market_time
from pipeline.publish.reading import read_database
from pipeline.publish.schema import view_names
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = (date(2024, 3, 25) + timedelta(n) for n in range(7))
# The day after those of the fixture `learning_store`.
LEARNT_DAY = SUNDAY + timedelta(1)
_PATIENCE_S = 240


def hullcast(home, *words):
    return main([*map(str, words), "--home", str(home.root)])


def start(home, *words, before=""):
    """The command in a process of its own. `before` is Python to run in it first."""
    script = f"import sys\n{before}\nfrom pipeline.cli import main\nsys.exit(main())"
    command = [sys.executable, "-c", script, *map(str, words), "--home", str(home.root)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process):
    """Exit status and standard error."""
    try:
        _, errors = process.communicate(timeout=_PATIENCE_S)
    finally:
        process.kill()
    return process.returncode, errors


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def query(home, sql, *parameters):
    with read_database(home) as connection:
        return connection.execute(sql, parameters).fetchall()


def prices(home):
    return query(home, "SELECT epoch(time), zone, model, price_eur_mwh FROM price_forecasts ORDER BY ALL")


def everything(home):
    """Each view's rows. Sums differ in their last digits with the order of the rows, so numbers are rounded."""
    with read_database(home) as connection:
        tables = {view: connection.sql(f"FROM {view}").df() for view in view_names(connection)}
    return {
        view: sorted(pd.util.hash_pandas_object(rows.round(dict.fromkeys(rows.select_dtypes("float"), 7)), index=False))
        for view, rows in tables.items()
    }


def set_clock(monkeypatch, day, clock):
    """To a Brussels time on the day before delivery, a microsecond later at each look."""
    eve = datetime.fromisoformat(f"{day - timedelta(1)}T{clock}").replace(tzinfo=market_time.BRUSSELS)
    ticks = iter(range(10**9))
    monkeypatch.setattr(market_time, "now", lambda: eve + timedelta(microseconds=next(ticks)))
    return eve


def revise(home, dataset, day, column, factor, zone=None):
    rows = Snapshot(home).rows(dataset, market_time.day_start(day), market_time.day_end(day))
    rows = rows[rows["zone"] == zone] if zone else rows
    add_batch(home, {dataset: rows.assign(**{column: rows[column] * factor})}, "revision")


def add_setting(home, line):
    home.settings_file.write_text(f"{home.settings_file.read_text()}{line}\n")
