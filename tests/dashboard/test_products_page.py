"""Products, spreads and a user's own assets in the browser, beside the module's figures."""

import io

import pandas as pd
import pytest

import hullcast
from pipeline.dashboard.app import create_app
from tests.dashboard.test_dashboard import curves, page, words_of
from tests.dashboard.test_feed import feed_rows
from tests.support.desk_days import FLOW_BASED_DAY as DAY

ADDRESS = f"/products?day={DAY}&zone=BE"
pytestmark = pytest.mark.filterwarnings("ignore::hullcast.ForecastWarning")


def test_the_first_page_leads_with_products_and_their_bands(desk_store):
    html, base = page(desk_store, f"/?day={DAY}"), hullcast.products(DAY, desk_store.root, zone="BE").iloc[0]
    assert html.index('id="products"') == html.index("<table") + len("<table ")
    assert f"BE {base.mean_eur_mwh:.2f} {base.q10:.1f} to {base.q90:.1f} auction" in words_of(html)


def test_a_spread_and_a_battery_show_the_modules_figures(desk_store):
    html, spread = page(desk_store, f"{ADDRESS}&to_zone=FR"), hullcast.spread(DAY, "BE", "FR", desk_store.root).iloc[0]
    assert f"{spread.mean_eur_mwh:z.2f} {spread.q05:z.2f}" in words_of(html) and "BE to NL" in html
    assert sum(curves(html, "spread")["auction"]) / 24 == pytest.approx(spread.observed_eur_mwh, abs=0.011)
    earned = hullcast.value(DAY, "BE", desk_store.root, battery=(5, 12), efficiency=0.8).iloc[0]
    html = page(desk_store, f"{ADDRESS}&power_mw=5&capacity_mwh=12&efficiency=0.8")
    assert f"{earned['mean']:z,.2f} {earned.q05:z,.2f}" in words_of(html)
    assert "capacity_mwh: '<b>' is not a number" in words_of(
        page(desk_store, f"{ADDRESS}&power_mw=5&capacity_mwh=<b>", 400)
    )


def test_a_pasted_profile_is_valued(desk_store):
    client, flat = create_app(desk_store).test_client(), "time\tMW\n" + "".join(f"{n:02}:00\t3\n" for n in range(24))
    base = hullcast.products(DAY, desk_store.root, zone="BE").iloc[0]
    assert f"EUR/MWh Wed 27 Mar {base.mean_eur_mwh:.2f}" in words_of(client.post(ADDRESS, data={"profile": flat}).text)
    refused = client.post(ADDRESS, data={"profile": flat + "</textarea><script>\t1"})
    assert refused.status_code == 400 and "line 26" in refused.text and "<script>" not in refused.text


def test_the_addresses_serve_a_wide_table_and_the_workbook(desk_store):
    wide = feed_rows(desk_store, f"first={DAY}&zone=NL,BE&wide=true&hourly=true")
    book = create_app(desk_store).test_client().get(f"/api/workbook?day={DAY}").data
    assert list(wide[0]) == ["delivery_day", "time", "minutes", "NL", "BE"]
    assert [row["NL"] for row in wide] == pytest.approx(
        list(pd.read_excel(io.BytesIO(book), "median", engine="openpyxl")["NL"])
    )
