"""A table gives the same rows however it was saved, and a message where it could mean two things."""

import gzip
import io

import pandas as pd
import pytest

CLEAN = """name,zone,technology,capacity_mw,commissioned
Mühle Süd,DE_LU,hard_coal,1250.5,2001-03-14
007,FR,gas,80,2010-11-02
"""
SEMICOLONS = CLEAN.replace(",", ";")


def saved_as(method, **options):
    buffer = io.BytesIO()
    table = pd.read_csv(io.StringIO(CLEAN), dtype={"name": str}, parse_dates=["commissioned"])
    getattr(table, method)(buffer, index=False, **options)
    return buffer.getvalue()


VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decomposed accents and no-break space": CLEAN.replace("ü", "u\u0308").replace(" ", "\u00a0"),
    "decimal comma": SEMICOLONS.replace("1250.5", "1.250,5"),
    "thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "swiss thousands": CLEAN.replace("1250.5", "1'250.5"),
    "title and empty rows": "Our fleet, 2026\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "header in words": CLEAN.replace("name,zone", "Unit Name, Bidding Zone").replace("capacity_mw", "Capacity (MW)"),
    "letter case": CLEAN.replace("DE_LU,hard_coal", "de-lu,Hard Coal"),
    "eic code": CLEAN.replace("DE_LU", "10Y1001A1001A82H"),
    "dotted dates": CLEAN.replace("2001-03-14", "14.03.2001").replace("2010-11-02", "2.11.10"),
    "day first": CLEAN.replace("2001-03-14", "14/03/2001").replace("2010-11-02", "02/11/2010"),
    "month first": CLEAN.replace("2001-03-14", "3/14/2001").replace("2010-11-02", "11/2/2010"),
    "month names": CLEAN.replace("2001-03-14", "14. März 2001").replace("2010-11-02", '"Nov 2nd, 2010"'),
    "spreadsheet serials": CLEAN.replace("2001-03-14", "36964").replace("2010-11-02", "40484"),
    "gzip": gzip.compress(CLEAN.encode()),
    "workbook": saved_as("to_excel", startrow=3, startcol=2),
    "parquet": saved_as("to_parquet"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_same_rows(load, variant):
    rows = load(VARIANTS[variant])["units"]
    assert rows[["name", "zone", "technology", "capacity_mw", "commissioned"]].to_numpy().tolist() == [
        ["Mühle Süd", "DE_LU", "hard_coal", 1250.5, pd.Timestamp("2001-03-14")],
        ["007", "FR", "gas", 80, pd.Timestamp("2010-11-02")],
    ]


def test_day_or_month_first_is_asked_for(load, refusal):
    text = "date,gas_eur_mwh\n03/04/2025,30\n"
    assert "line 2, column 'date': '03/04/2025' could have the day or the month first" in refusal(text)
    assert load(text, date_order="month-first")["fuel_prices"]["date"][0] == pd.Timestamp("2025-03-04")
    assert "has the month first, while other dates" in refusal(text + "13/04/2025,30\n04/14/2025,30\n")


def test_a_decimal_mark_is_taken_from_the_file_or_asked_for(load, refusal):
    text = "name;zone;fuel;capacity_mw;efficiency\nA;FR;gas;1.250;\n"
    assert "'1.250' could hold a decimal mark or a thousands separator" in refusal(text)
    assert load(text, decimal="point")["units"]["capacity_mw"][0] == 1.25
    assert load(text + "B;FR;gas;90;0,4\n")["units"]["capacity_mw"][0] == 1250
    assert "another decimal mark" in refusal(text + "B;FR;gas;90,5;\nC;FR;gas;90.5;\n")


def test_a_code_page_is_announced_and_can_be_chosen(load):
    content = CLEAN.replace("Mühle", "Počerady").encode("cp1250")
    load(content)
    assert "Windows-1252" in load.report.notes[0]
    assert load(content, encoding="cp1250")["units"]["name"][0] == "Počerady Süd"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("a,b\n1,2\n", "no known table has the header 'a, b'"),
        (CLEAN.replace("technology", "sort"), "lacks the column `fuel`"),
        (CLEAN.replace("commissioned", "Zone"), "the column 'Zone' twice"),
        (CLEAN.replace("1250.5", "1250,5"), "line 2: 6 fields under a header of 5"),
        (CLEAN.replace("007", '"007'), "line 3: a quotation mark is never closed"),
        (CLEAN.splitlines()[0], "it holds no values"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
        (VARIANTS["workbook"][:-40], "damaged"),
        (VARIANTS["parquet"][:-40], "damaged"),
        (bytes(range(256)) * 3, "neither UTF-8 nor"),
        ('{"unix_seconds": [1, ', "cut short"),
        ("<html>Sign in</html>", "a web page"),
    ],
    ids=range(13),
)
def test_a_broken_file_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content)
