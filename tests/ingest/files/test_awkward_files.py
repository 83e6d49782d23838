"""Small files of the kinds that people really have must give the results listed with them."""

import argparse
import json

import pandas as pd
import pytest

from pipeline.cli import import_, main
from pipeline.store.inputs.datasets import DATASETS

FOLDERS = ("awkward_files", "awkward_files_more")
# What the message must say for the files that store nothing.
CAUSES = {
    "unit-ignored": "PLN",
    "zero-day": "zero all day",
    "message-timezone": "--timezone UTC",
    "message-case-format": "UnitCommitment.jl, not a PGLib-UC case",
    "fuels-as-generation": "fuel prices",
    "suggested-unit": "--unit EUR/kWh",
    "investing-monthly": "monthly",
    "national-currency": "zloty",
    "speed-as-power": "neither power",
    "tax-in-name": "include tax",
}


@pytest.fixture
def listed(shared):
    entries = {folder: json.loads((shared / folder / "expected.json").read_text()) for folder in FOLDERS}
    return {shared / folder / name: entry for folder in FOLDERS for name, entry in entries[folder].items()}


def test_those_that_are_read(listed, load):
    import_.configure(parser := argparse.ArgumentParser())
    found, expected = {}, {}
    for path, entry in listed.items():
        if not entry["rows"]:
            continue
        rows = load(path, **vars(import_._hints(parser.parse_args([str(path), *entry["args"]]))))[entry["dataset"]]
        for label in ("zone", "technology"):
            rows = rows[rows[label] == entry[label]] if entry.get(label) else rows
        first = pd.to_datetime(rows.filter(["time", "date", "start"]).iloc[:, 0], utc=True).min()
        mean = rows[entry.get("column") or DATASETS[entry["dataset"]].value].mean()
        found[path.name] = len(rows), first, set(rows.get("minutes", [None])), mean
        mean = pytest.approx(entry["mean"], abs=0.001)
        expected[path.name] = entry["rows"], pd.Timestamp(entry["first_utc"]), {entry["minutes"]}, mean
    assert found and found == expected


def test_those_that_are_refused(listed, home, capsys):
    refused = {path: entry for path, entry in listed.items() if not entry["rows"]}
    assert {entry["kind"] for entry in refused.values()} == set(CAUSES)
    for path, entry in refused.items():
        assert main(["--home", str(home.root), entry.get("command", "import"), str(path), *entry["args"]]) == 2
        assert CAUSES[entry["kind"]] in capsys.readouterr().err
