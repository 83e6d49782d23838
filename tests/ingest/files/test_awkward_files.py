"""Small files of the kinds that people really have must give the results listed with them."""

import json

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.store.inputs.datasets import DATASETS

# What the message must say for the files that store nothing.
CAUSES = {
    "unit-ignored": "PLN",
    "zero-day": "zero all day",
    "message-timezone": "--timezone UTC",
    "message-case-format": "UnitCommitment.jl, not a PGLib-UC case",
}


@pytest.fixture
def listed(shared):
    folder = shared / "awkward_files"
    return {folder / name: entry for name, entry in json.loads((folder / "expected.json").read_text()).items()}


def test_those_that_are_read(listed, load):
    found, expected = {}, {}
    for path, entry in listed.items():
        if not entry["rows"]:
            continue
        options = zip(entry["args"][::2], entry["args"][1::2], strict=True)
        rows = load(path, **{flag.removeprefix("--"): value for flag, value in options})[entry["dataset"]]
        for label in ("zone", "technology"):
            rows = rows[rows[label] == entry[label]] if entry.get(label) else rows
        first = pd.to_datetime(rows["time" if "time" in rows else "date"], utc=True).min()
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
