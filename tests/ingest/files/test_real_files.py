"""Real downloads and plant lists must give the values listed with them."""

from datetime import date

import pandas as pd
import pytest

from pipeline.estimate.plant.capacity import service_days
from pipeline.store.inputs.datasets import DATASETS

# File, dataset, which rows, how many, the first time, and a value at a time.
FILES = [
    ("new_site_prices_FI_2025-03", "prices", "", 284, "2025-03-28 23:00", {"2025-03-31 21:45": 61.05}),
    (
        "new_site_prices_FI_2025-10",
        "prices",
        "",
        292,
        "2025-10-24 22:00",
        {"2025-10-26 00:00": 3.08, "2025-10-26 01:00": 2.54},
    ),
    ("old_site_prices_IE_2021-03", "prices", "", 71, "2021-03-26 23:00", {"2021-03-26 23:00": 44.4}),
    (
        "old_site_gen",
        "generation",
        "technology == 'gas'",
        73,
        "2021-10-29 22:00",
        {"2021-10-31 00:00": 475, "2021-10-31 01:00": 366},
    ),
    (
        "smard_de_prices",
        "prices",
        "zone == 'DE_LU'",
        73,
        "2024-10-25 22:00",
        {"2024-10-27 00:00": 82.23, "2024-10-27 01:00": 80.43},
    ),
    (
        "smard_en_prices",
        "prices",
        "zone == 'DE_LU'",
        73,
        "2024-10-25 22:00",
        {"2024-10-27 00:00": 82.23, "2024-10-27 01:00": 80.43},
    ),
    ("smard_de_gen", "generation", "technology == 'biomass'", 284, "2024-03-29 23:00", {"2024-03-29 23:00": 4342}),
    ("smard_en_load", "load_actual", "", 71, "2025-03-28 23:00", {"2025-03-28 23:00": 45654.25}),
    (
        "core_netPos_2022-06",
        "core_net_position",
        "zone == 'BE'",
        6191,
        "2022-06-09 00:00",
        {"2022-06-09 00:00": 3149.9},
    ),
    (
        "core_netPos_2022_13",
        "core_net_position",
        "zone == 'DE_LU'",
        13,
        "2022-07-19 05:00",
        {"2022-07-19 05:00": -3964.1},
    ),
    ("core_netPos_2024", "core_net_position", "zone == 'ALBE'", 24, "2024-09-01 22:00", {"2024-09-01 22:00": 1000}),
    (
        "core_lta",
        "long_term_allocation",
        "from_zone == 'AT' and to_zone == 'CZ'",
        13,
        "2022-07-19 05:00",
        {"2022-07-19 05:00": 350},
    ),
    (
        "core_sched",
        "scheduled_exchange",
        "from_zone == 'AT' and to_zone == 'HU'",
        192,
        "2026-04-20 00:00",
        {"2026-04-20 00:00": 1288.2},
    ),
    ("core_atc", "transfer_capacity", "from_zone == 'DE_LU'", 192, "2026-04-20 00:00", {"2026-04-20 00:00": 3500}),
]


def find(shared, name):
    (path,) = (shared / "feeds").rglob(f"{name}*")
    return path


@pytest.mark.parametrize(("name", "dataset", "which", "count", "first", "values"), FILES, ids=[row[0] for row in FILES])
def test_series(shared, load, name, dataset, which, count, first, values):
    rows = load(find(shared, name))[dataset]
    series = (rows.query(which) if which else rows).set_index("time")[DATASETS[dataset].value].tz_convert(None)
    assert (len(series), series.index[0]) == (count, pd.Timestamp(first))
    assert {time: series[time] for time in values} == values


@pytest.mark.parametrize(
    ("name", "hours", "count", "first_ram_mw"),
    [
        ("core_prefinal_domain_2022-09-01_02.xlsx", 47, 5226, 439),
        ("core_prefinal_domain_2022-09-01_02.csv", 47, 5226, 439),
        # Less four equality rows an hour.
        ("core_final_domain_2022", 13, 1464 - 4 * 13, 99),
        ("core_final_domain_2024-09-01", 1, 109 - 4, 235),
        ("cwe_domain", 24, 1888, 888),
    ],
)
def test_domains(shared, load, name, hours, count, first_ram_mw):
    rows = load(find(shared, name))["flow_based"]
    assert (rows["time"].nunique(), len(rows), rows["ram_mw"][0]) == (hours, count, first_ram_mw)
    assert "ptdf_DE_LU" in rows and "ptdf_CH" not in rows


def test_the_autumn_folder_imports_row_for_row(shared, load):
    folder = shared / "europe_autumn_2025"
    stored = {name: len(rows) for name, rows in load(folder).items()}
    assert stored == {path.stem: len(pd.read_parquet(path)) for path in folder.glob("*.parquet")}


def test_the_plant_lists_agree_on_german_lignite(shared, load):
    units = load(shared / "europe" / "fleet")["units"]
    assert units["source"].nunique() == 5
    lignite = units.query("zone == 'DE_LU' and technology == 'lignite'")
    running = lignite[service_days(lignite, pd.DatetimeIndex([date(2019, 6, 1)]))[:, 0]]
    # ENTSO-E's installed capacity was about 21 GW in that year.
    assert running.groupby("source")["capacity_mw"].sum().tolist() == pytest.approx([21_000] * 3, rel=0.15)
