"""The Core domain on a day without a published one."""

from datetime import time

import numpy as np
import pandas as pd
import pytest

from pipeline.common.moment import Moment
from pipeline.workflows.basis import Basis
from pipeline.workflows.stages import day_case
from tests.support.days import DAY, FLOW_BASED_DAY, MARKET, at, built, inputs, known_from, noted

CORE = list(MARKET.flow_based.zones)


def auctions_with_one_line():
    """France exports to Germany. When that reaches 3,000 MW, Germany is dearer and France cheaper than the rest."""
    tables = inputs()
    prices = tables["prices"].pivot(index="time", columns="zone", values="price_eur_mwh")
    export_mw = np.random.default_rng(0).uniform(0, 4500, len(prices)).clip(max=3000)
    prices[CORE] = prices[["BE"]].to_numpy() + np.outer(
        export_mw == 3000, 20 * (np.equal(CORE, "DE_LU") * 1 - np.equal(CORE, "FR"))
    )
    positions = pd.DataFrame(
        np.outer(export_mw, np.equal(CORE, "FR") * 1 - np.equal(CORE, "DE_LU")), prices.index, CORE
    )

    def long(table, column):
        return table.melt(var_name="zone", value_name=column, ignore_index=False).reset_index().assign(minutes=60)

    del tables["flow_based"]
    return tables | {"prices": long(prices, "price_eur_mwh"), "core_net_position": long(positions, "export_mw")}


def test_the_line_that_bound_in_earlier_auctions_is_found_and_marked_as_learnt(tmp_path):
    model = built(tmp_path, auctions_with_one_line())
    region = model.case.flow_based
    faces = np.char.startswith(region.names, "learnt face")
    loading = region.ptdf[faces] @ (np.equal(region.zones, "FR") * 1 - np.equal(region.zones, "DE_LU"))
    assert region.ram_mw[faces] / loading == pytest.approx(3000, abs=2)
    assert model.network == "learnt" and "learnt from recent auctions" in noted(model, "flow_based")


def test_an_hour_takes_its_margin_from_hours_with_a_like_residual_load(tmp_path):
    """The line carries 2,000 MW instead of 3,000 on the days when Germany needs 20 GW more."""

    def margin_mw(is_tight_today):
        tables = auctions_with_one_line()
        load, positions = tables["load_forecast"], tables["core_net_position"]
        days = [(rows["time"] - at(0)).dt.days for rows in (load, positions)]
        load["load_mw"] += 20_000 * (load["zone"] == "DE_LU") * np.where(days[0] >= -1, is_tight_today, days[0] % 2)
        positions["export_mw"] *= 1 - np.where(days[1] >= -1, is_tight_today, days[1] % 2) / 3
        model = built(tmp_path / str(is_tight_today), tables)
        region = model.case.flow_based
        faces = np.char.startswith(region.names, "learnt face")
        loading = region.ptdf[faces] @ (np.equal(region.zones, "FR") * 1 - np.equal(region.zones, "DE_LU"))
        return np.median(region.ram_mw[faces] / loading)

    assert [margin_mw(1), margin_mw(0)] == pytest.approx([2000, 3000], abs=2)


def test_with_nothing_to_learn_from_or_with_learning_off_the_borders_are_atc(tmp_path):
    off = MARKET.model_copy(update={"flow_based": MARKET.flow_based.model_copy(update={"learn": False})})
    assert built(tmp_path / "off", auctions_with_one_line(), market=off).network == "atc"
    tables = auctions_with_one_line()
    del tables["core_net_position"]
    assert built(tmp_path / "balances", tables).network == "learnt"
    prices = tables["prices"]
    tables["prices"] = prices.assign(price_eur_mwh=prices.groupby("time")["price_eur_mwh"].transform("mean"))
    assert built(tmp_path / "no spreads", tables).network == "atc"


def test_before_the_domain_is_out_the_last_published_one_teaches_and_not_the_days_own(tmp_path):
    tables, hours = (
        auctions_with_one_line(),
        pd.DataFrame({"time": pd.date_range(at(0), periods=48, freq="h"), "minutes": 60}),
    )
    tables["flow_based"] = hours.assign(
        name="line", ram_mw=1000.0 + np.arange(48), **{f"ptdf_{zone}": 0.3 * (zone == "FR") for zone in CORE}
    )
    snapshot = known_from(tmp_path, tables).snapshot
    model = day_case(Basis(snapshot.home, snapshot, MARKET, Moment.before(FLOW_BASED_DAY, time(8))), FLOW_BASED_DAY)
    region = model.case.flow_based
    assert (
        model.network == "learnt" and set(region.names) == {"learnt: line"} and str(DAY) in noted(model, "flow_based")
    )
    assert region.ram_mw[model.delivery].tolist() == list(range(1000, 1024))
