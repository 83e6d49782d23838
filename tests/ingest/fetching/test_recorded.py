"""Real recorded replies, served over HTTP to the real clients, must give the values listed with them."""

import gzip

import pandas as pd
import pytest

from pipeline.store.inputs.datasets import DATASETS
from tests.ingest.fetching.replies import acknowledgement
from tests.ingest.fetching.server import Reply

# File, dataset, subject, first and last day, rows, first value, mean.
SERIES = [
    ("A44_FR_2023", "prices", "FR", "2023-05-07", "2023-05-08", 48, 106.78, 87.435),
    ("A44_NL", "prices", "NL", "2024-09-02", None, 24, 91.24, 115.261),
    ("A44_AT", "prices", "AT", "2024-07-28", None, 24, 95.44, 46.313),
    ("A44_ES_2025-09", "prices", "ES", "2025-09-29", "2025-09-30", 48, 51.6, None),
    ("A44_ES_2025-09", "prices", "ES", "2025-10-01", "2025-10-02", 192, 105.1, 86.630),
    ("A44_ES_2025-10", "prices", "ES", "2025-10-26", None, 100, None, 51.280),
    ("A44_FI", "prices", "FI", "2025-10-12", "2025-10-13", 192, 2.67, 32.490),
    ("A44_DE_LU_2026", "prices", "DE_LU", "2026-02-02", "2026-02-03", 192, 100.41, 103.110),
    ("A44_DE_LU_2024", "prices", "DE_LU", "2024-10-06", "2024-10-07", 48, 67.04, 69.309),
    ("A44_DE_LU_2022", "prices", "DE_LU", "2022-02-15", "2022-02-17", 72, 112.68, 113.673),
    ("A44_SE3", "prices", "SE_3", "2024-10-23", "2024-10-24", 48, None, 12.696),
    ("A44_BE", "prices", "BE", "2024-10-06", "2024-10-08", 216, 55.35, None),
    ("A65_forecast_NL", "load_forecast", "NL", "2024-09-02", None, 96, 11120.58, None),
    ("A65_actual_NL", "load_actual", "NL", "2024-09-02", None, 96, 12156.45, None),
    ("A65_forecast_DK2", "load_forecast", "DK_2", "2023-12-28", "2023-12-31", 96, 1554, None),
    ("A65_actual_ME", "load_actual", "ME", "2020-01-01", "2020-12-31", 8734, 427, None),
    ("A61_GB", "transfer_capacity", "GB BE", "2023-08-16", None, 24, 1012, 1012),
    ("A61_FR", "transfer_capacity", "FR ES", "2026-03-19", "2026-03-20", 41, 3006, None),
    ("A09_DE", "scheduled_exchange", "DE_LU FR", "2023-08-24", None, 24, None, 490.933),
    ("A09_BE", "scheduled_exchange", "BE NL", "2024-03-24", "2024-03-26", 288, None, 3.014),
    ("A72", "reservoir", "BG", "2023-07-10", None, 1, 1909687.74, None),
    ("energy_charts_price", "prices", "DE_LU", "2024-12-10", "2024-12-11", 48, 92.85, None),
    ("energy_charts_public", "load_actual", "DE_LU", "2026-11-08", None, 79, 46131.9, None),
    ("smard_4169", "prices", "DE_LU", "2025-10-20", "2025-10-26", 169, 70.04, None),
]
SOURCES = {"e": ("energy_charts", "Energy-Charts"), "s": ("smard", "SMARD"), "c": ("jao", "JAO"), "h": ("jao", "JAO")}


@pytest.fixture
def replay(shared, ask, server, keyed, configure):
    configure(feeds__entsoe_days_per_request=365)
    server.handlers["entsoe"] = lambda request: acknowledgement()

    def replay(name, dataset, subject, first, last=None, path=None):
        (file,) = (shared / "feeds").glob(f"*/{name}*")
        service, title = SOURCES.get(name[0], ("entsoe", "ENTSO-E"))
        body = Reply(gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes())
        server.cue(path or service, *[body] * (2 if "ME" in name else 1))
        outcome = ask(dataset, subject, first, last, only=title)
        assert outcome.troubles == []
        rows = outcome.rows.get(title, DATASETS[dataset].empty())
        return rows.sort_values("time", kind="stable") if "time" in rows else rows

    return replay


@pytest.mark.parametrize(("name", "dataset", "subject", "first", "last", "count", "opening", "mean"), SERIES)
def test_series(replay, name, dataset, subject, first, last, count, opening, mean):
    values = replay(name, dataset, subject, first, last)[DATASETS[dataset].value]
    assert len(values) == count
    assert opening is None or values.iloc[0] == opening
    assert mean is None or values.mean() == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize("name", ["A44_DE_LU_2025-10-21", "ack_no_data_A44", "ack_no_data_A71", "ack_no_data_A77"])
def test_replies_without_a_price(replay, name):
    assert replay(name, "prices", "DE_LU", "2025-10-21").empty


def test_an_intraday_position_is_not_the_day_ahead_one(replay):
    assert replay("A25", "net_position", "BE", "2023-08-23").empty


def test_by_technology(replay):
    forecast = replay("A69", "renewable_forecast", "NL", "2024-09-02").groupby("technology")["power_mw"]
    assert forecast.size().tolist() == [96] * 3
    assert (forecast.max()["solar"], *forecast.first()[["wind_offshore", "wind_onshore"]]) == (3585, 717, 1842)
    german = replay("A75_DE", "generation", "DE_LU", "2024-06-15").groupby("technology")["power_mw"].first()
    assert german[["pumped_storage", "pumped_storage_consumption"]].tolist() == [1090.31, 240.74]
    assert (
        replay("A75_NL", "generation", "NL", "2024-09-02").query("technology == 'gas'")["power_mw"].iloc[0] == 2085.26
    )
    solar = replay("smard_4068_DE_hour", "generation", "DE_LU", "2025-11-03", "2025-11-09", path="smard/4068")
    assert (len(solar), solar["power_mw"].max()) == (168, 28498.95)


def test_capacity(replay):
    by_type = replay("A68", "installed_capacity", "NL", "2024-06-01").set_index("technology")["capacity_mw"]
    assert (by_type.sum(), by_type["gas"]) == (63882, 18476)
    units = replay("A71", "units", "NL", "2024-06-01")
    assert units["eic"].is_unique and units.query("technology == 'nuclear'")["capacity_mw"].between(450, 500).all()
    assert len(units) == 34


@pytest.mark.parametrize(
    ("name", "filings", "cancelled", "unit", "nominal_mw", "start", "end"),
    [
        ("A80_BE_2024", 26, 5, "RODENHUIZE 4", 268, "2023-10-11 15:37Z", "2024-03-05 08:00Z"),
        # One of its 59 filings is a battery's, which the model has no place for.
        ("A80_BE_2025", 58, 36, "SERAING TV", 170, "2024-04-17 22:00Z", "2025-10-31 22:59Z"),
    ],
)
def test_outages(replay, name, filings, cancelled, unit, nominal_mw, start, end):
    rows = replay(name, "outages", "BE", "2025-01-15")
    assert (rows["outage_id"].nunique(), rows[rows["cancelled"]]["outage_id"].nunique()) == (filings, cancelled)
    first = rows[rows["outage_id"] == rows["outage_id"].iloc[0]]
    assert first[["unit_name", "nominal_mw", "available_mw"]].iloc[0].tolist() == [unit, nominal_mw, 0]
    assert (first["start"].min(), first["end"].max()) == (pd.Timestamp(start), pd.Timestamp(end))


def test_external_capacities(replay):
    rows = replay("core_atc", "transfer_capacity", "", "2026-04-21").query("from_zone == 'DE_LU'")
    assert rows["to_zone"].tolist() == ["DK_1"] * 96 and rows["minutes"].eq(15).all()


def test_hybrid_net_positions_add_up_within_core(replay):
    export_mw = replay("hybrid_netPos", "core_net_position", "", "2026-08-09").set_index("zone")["export_mw"]
    zones = [hub for hub in export_mw.index if len(hub) == 2 or hub == "DE_LU"]
    assert len(zones) == 12 and export_mw[zones].sum() == pytest.approx(0, abs=0.2)
    assert export_mw["DE_LU"] == pytest.approx(2749.9)
