"""Folders, several files at once, and the command."""

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.common.errors import InputError
from pipeline.ingest.files.importer import import_paths
from pipeline.publish.reading import read_database
from pipeline.store.inputs.batches import list_batches
from pipeline.store.inputs.snapshot import Snapshot

HEADER = "time,minutes,zone,price_eur_mwh\n"
HOUR = HEADER + "2025-11-03T10:00Z,60,FR,40\n"


def test_a_folder_is_one_batch_and_the_report_says_what_was_skipped(home, write):
    folder = write(HOUR, "prices.csv").parent
    write("name,zone,fuel,mw\nA,FR,gas,100\n", "fleet/units.csv")
    for name in ("README.md", ".hidden/prices.csv", "~$lock.xlsx", "plot.png", "notes.txt"):
        write("a note", name)
    report = import_paths(home, [folder])
    [batch] = list_batches(home)
    assert {name: len(batch.read(name)) for name in batch.spans} == {"units": 1, "prices": 1}
    assert "1 row of prices, FR, 2025-11-03 to 2025-11-03" in report.loaded[1]
    assert [line.split(":")[0].rsplit("/")[-1] for line in report.skipped] == ["notes.txt", "plot.png"]


@pytest.mark.parametrize(
    ("name", "content"), [("z.csv", HEADER + "never,60,FR,1\n"), ("load_actual.csv", "a,b\n1,2\n")]
)
def test_one_bad_file_stores_nothing(home, write, name, content):
    folder = write(HOUR, "a.csv").parent
    write(content, name)
    with pytest.raises(InputError, match=name):
        import_paths(home, [folder])
    assert list_batches(home) == []


def test_the_later_file_wins_at_any_resolution(home, write):
    hour, quarter = write(HOUR, "hour.csv"), write(HEADER + "2025-11-03T10:15Z,15,FR,80\n", "quarter.csv")
    span = pd.Timestamp("2025-11-03 10:00Z"), pd.Timestamp("2025-11-03 11:00Z")
    for paths, expected in (([hour, quarter], [40, 80, 40, 40]), ([quarter, hour], [40] * 4)):
        import_paths(home, paths)
        assert Snapshot(home).series("prices", *span, 15)["FR"].tolist() == expected


def test_files_imported_together_add_up(home, write):
    texts = ["date,gas\n2025-11-03,30\n", "date,coal\n2025-11-03,90\n"]
    texts += [f"name,zone,fuel,mw\n{name},FR,gas,{mw}\n" for name, mw in (("A", 1), ("B", 2), ("A", 3))]
    import_paths(home, [write(text, f"{number}.csv") for number, text in enumerate(texts)])
    assert Snapshot(home).table("fuel_prices")[["gas_eur_mwh", "coal_eur_t"]].to_numpy().tolist() == [[30, 90]]
    assert Snapshot(home).table("units").set_index("name")["capacity_mw"].to_dict() == {"A": 3, "B": 2}


def test_the_command_publishes_the_prices(home, write, capsys):
    path = write("time,price_eur_mwh\n03/11/2025 10:00,40\n03/11/2025 11:00,41\n")
    options = ["--zone", "de-lu", "--date-order", "day-first", "--timezone", "UTC"]
    assert main(["--home", str(home.root), "import", str(path), *options]) == 0
    assert "2 rows of prices, DE_LU, 2025-11-03" in capsys.readouterr().out
    with read_database(home) as database:
        assert database.execute("SELECT avg(price_eur_mwh) FROM observed_prices").fetchone() == (40.5,)


@pytest.mark.parametrize("wrong", [["absent.csv"], ["--zone", "XX"], ["--timezone", "Mars"], ["--encoding", "morse"]])
def test_a_wrong_call_is_status_2(home, write, capsys, wrong):
    assert main(["--home", str(home.root), "import", str(write(HOUR)), *wrong]) == 2
    assert wrong[-1] in capsys.readouterr().err
    assert list_batches(home) == []
