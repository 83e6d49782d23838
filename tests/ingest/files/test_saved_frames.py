"""What pandas writes of entsoe-py's series and frames."""

import io

import pandas as pd
import pytest

from tests.ingest.files.small_tables import first_values, firsts

HOURS = pd.date_range("2024-06-03 12:00", periods=2, freq="h", tz="Europe/Brussels")
QUARTERS = pd.date_range(HOURS[0], periods=2, freq="15min")
PRICES = pd.Series([50.5, 51], HOURS)
MADE, USED = "Actual Aggregated", "Actual Consumption"
BY_TYPE = {("Fossil Gas", MADE): 9, ("Fossil Gas", USED): 8, ("Other", MADE): 1, ("Waste", MADE): 2}
BY_TYPE |= {("Hydro Pumped Storage", MADE): 4, ("Hydro Pumped Storage", USED): 5}
GENERATION = pd.DataFrame(BY_TYPE, QUARTERS)


def as_workbook(frame):
    content = io.BytesIO()
    frame.tz_localize(None).to_excel(content)
    return content.getvalue()


SERIES = {
    "as it comes": PRICES.to_csv,
    "no header": lambda: PRICES.to_csv(header=False),
    "index reset": lambda: PRICES.reset_index().to_csv(),
    "saved twice": lambda: pd.read_csv(io.StringIO(PRICES.to_csv())).to_csv(),
    "zones in the index": lambda: pd.concat({"NL": PRICES}).to_csv(),
    "a column a zone": lambda: PRICES.to_frame("NL").to_csv(),
    "parquet": lambda: PRICES.to_frame().to_parquet(),
    "workbook": lambda: as_workbook(PRICES),
}
FRAMES = {
    "two rows": GENERATION.to_csv,
    "three rows": lambda: pd.concat({"NL": GENERATION}, axis="columns").to_csv(),
    "named levels": lambda: GENERATION.rename_axis(index="time", columns=["type", "flow"]).to_csv(),
    "tuples": lambda: GENERATION.set_axis(list(map(str, GENERATION)), axis="columns").to_csv(),
    "parquet": GENERATION.to_parquet,
    "workbook": lambda: as_workbook(GENERATION),
}


@pytest.mark.parametrize("form", SERIES)
def test_prices(load, form):
    assert firsts(load(SERIES[form](), "DayAheadPrices.csv", zone="NL")) == {"prices NL": ("10:00", 60, 50.5)}


@pytest.mark.parametrize("form", FRAMES)
def test_generation(load, form):
    expected = {"gas": 9, "other": 3, "pumped_storage": 4, "pumped_storage_consumption": 5}
    assert firsts(load(FRAMES[form](), zone="NL")) == {
        f"generation NL {technology}": ("10:00", 15, power_mw) for technology, power_mw in expected.items()
    }


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records"])
@pytest.mark.parametrize("dates", ["epoch", "iso"])
@pytest.mark.filterwarnings("ignore:.*epoch")
def test_json(load, orient, dates):
    dates = "iso" if orient == "table" else dates
    frame = pd.DataFrame({"Forecasted Load": 900, "Actual Load": 950}, HOURS)
    frame = frame.rename_axis("time").reset_index() if orient == "records" else frame
    tables = load(
        frame.to_json(orient=orient, date_format=dates, lines=orient == "records" and dates == "iso"), zone="NL"
    )
    assert firsts(tables) == {"load_forecast NL tso": ("10:00", 60, 900), "load_actual NL": ("10:00", 60, 950)}
    if orient != "records":
        saved = (PRICES.to_frame() if orient == "columns" else PRICES).to_json(orient=orient, date_format=dates)
        assert firsts(load(saved, "prices.json", zone="NL")) == {"prices NL": ("10:00", 60, 50.5)}


@pytest.mark.parametrize(
    "text", ["{}", "[]", '{"a": 1, "b": [1, 2]}', "[[1, 2], [3]]", '{"a": {"b": {"c": 1}}}', '{"data": [1]}']
)
def test_other_json_is_of_no_known_kind(refusal, text):
    assert "no known table" in refusal(text)


def test_net_output_of_pumped_storage(load):
    rows = load(pd.DataFrame({"Hydro Pumped Storage": [-3000, 700]}, HOURS).to_csv(), zone="AT")["generation"]
    assert rows.groupby("technology")["power_mw"].agg(list).to_dict() == {
        "pumped_storage": [0, 700],
        "pumped_storage_consumption": [3000, 0],
    }


def test_forecasts_are_the_tsos(load, refusal):
    both = pd.DataFrame({"Forecasted Load": 900, "Actual Load": 950}, QUARTERS).to_csv()
    assert first_values(load(both, zone="BE")) == {"load_forecast BE tso": 900, "load_actual BE": 950}
    solar = pd.DataFrame({"Solar": 7}, QUARTERS).to_csv()
    assert first_values(load(solar, "forecast.csv", zone="BE")) == {"renewable_forecast BE solar tso": 7}
    assert "its name says intraday" in refusal(solar, "intraday_forecast.csv", zone="BE")


def test_what_only_looks_like_a_known_series_is_refused(refusal):
    assert "nothing says what the column '0' holds" in refusal(PRICES.to_csv(), zone="NL")
    assert "nothing says" in refusal(PRICES.to_csv(), "gas_prices.csv", zone="NL")
    by_plant = pd.DataFrame({("Block 4", "Nuclear", MADE): 900}, HOURS)
    assert "no known table" in refusal(by_plant.to_csv(), zone="BE")


def test_yearly_capacity_and_weekly_reservoirs(load):
    years = pd.date_range("2024", periods=1, freq="YS", tz="Europe/Brussels")
    capacity = load(pd.DataFrame({"Fossil Gas": 900, "Other": 1, "Waste": 2}, years).to_csv(), zone="NL")
    assert capacity["installed_capacity"].to_numpy().tolist() == [["NL", 2024, "gas", 900], ["NL", 2024, "other", 3]]
    weeks = pd.Series(5e6, pd.date_range(HOURS[0], periods=2, freq="7D")).to_csv()
    assert firsts(load(weeks, zone="CH", dataset="reservoir", unit="mwh")) == {"reservoir CH": ("10:00", 10_080, 5e6)}


def test_outages(load):
    filing = {
        **{"docstatus": "Cancelled", "mrid": "abc", "revision": 2, "businesstype": "Unplanned outage"},
        **{"biddingzone_domain": "BE", "qty_uom": "MAW", "plant_type": "Fossil Gas", "nominal_power": 400},
        **{"production_resource_name": "Site", "production_resource_psr_name": "Block 2", "avail_qty": 100},
        **{"start": HOURS[0], "end": HOURS[1], "resolution": "PT1M"},
    }
    row = load(pd.DataFrame(filing, HOURS[:1].rename("created_doc_time")).to_csv())["outages"].iloc[0]
    columns = ["outage_id", "revision", "unit_name", "technology", "kind", "available_mw", "cancelled", "published_at"]
    assert row[columns].tolist() == ["abc", 2, "Block 2", "gas", "forced", 100, True, HOURS[0]]


def test_outages_with_odd_rows(load, refusal):
    header = "mrid,revision,docstatus,production_resource_name,plant_type,nominal_power,avail_qty,biddingzone_domain"
    filings = ["a,1,,A,Nuclear,900,-6", "b,1,,B,Nuclear,900,5", "b,2,Cancelled,,,,0", "c,1,Cancelled,,,,0"]
    text = "\n".join([f"{header},start,end", *(f"{filing},BE,{HOURS[0]},{HOURS[1]}" for filing in filings)])
    rows = load(text)["outages"][["unit_name", "available_mw", "cancelled"]]
    assert rows.to_numpy().tolist() == [["A", 0, False], ["B", 5, False], ["B", 0, True]]
    assert "cancelled without naming their unit: c" in load.report.notes[0]
    assert "available_mw -600" in refusal(text.replace("-6,", "-600,"))
