"""The cables out of the flow-based region."""

import numpy as np
import pandas as pd
import pytest

import models
from pipeline.settings import load_settings
from pipeline.store.home import Home
from tests.support.days import FLOW_BASED_DAY, at, built, inputs

HOURS = pd.DataFrame({"time": pd.date_range(at(1), periods=24, freq="h"), "minutes": 60})


def capacity_mw(model, name):
    return next(link for link in model.case.links if link.name == name).capacity_mw[model.delivery]


@pytest.mark.parametrize(("atc_mw", "expected_mw"), [(None, 1000), (0.0, 1000), (400.0, 400)])
def test_the_domain_limits_a_hybrid_link(tmp_path, atc_mw, expected_mw):
    tables, hub = inputs(), "DE_DK2_BigHub"
    limits = [HOURS.assign(name="limit", ram_mw=ram, **{f"ptdf_{hub}": sign}) for ram, sign in ((1000, 1), (985, -1))]
    tables["flow_based"] = pd.concat([tables["flow_based"], *limits]).fillna(0.0)
    if atc_mw is not None:
        tables["transfer_capacity"] = HOURS.assign(from_zone="DK_2", to_zone="DE_LU", capacity_mw=atc_mw)
    model = built(tmp_path, tables, FLOW_BASED_DAY)
    assert capacity_mw(model, f"DK_2>{hub}") == pytest.approx(expected_mw)
    assert capacity_mw(model, f"{hub}>DK_2") == pytest.approx(985)


def test_polands_allocation_constraint_covers_its_cables(tmp_path):
    tables = inputs()
    prices = tables["prices"]
    prices.loc[prices["zone"] == "PL", "price_eur_mwh"] += 150
    tables["allocation_constraint"] = HOURS.assign(zone="PL", direction="import", limit_mw=100.0)
    model = built(tmp_path, tables, FLOW_BASED_DAY)
    case = model.case
    dispatch = models.price(case, rule="dispatch", threads=1).dispatch
    own_mw = sum(mw for unit, mw in zip(case.convex_units, dispatch.convex_mw, strict=True) if unit.zone == "PL")
    imported_mw = (case.demand_mw[case.zones.index("PL")] - own_mw)[model.delivery]
    assert np.max(imported_mw) == pytest.approx(100, abs=0.1)
    assert {"SE_4>PL_SE4_SwePol", "LT>PL_LT_BigHub"} <= {link.name for link in case.links}


def test_a_users_border_replaces_the_default_written_the_other_way(tmp_path):
    home = Home.open(tmp_path)
    home.settings_file.write_text('market.borders."SK-PL" = [300, 200]\nmarket.neighbours.PL.slope_mw_per_eur = 99')
    capacities = load_settings(home).market.border_capacities_mw()
    assert (capacities["SK", "PL"], capacities["PL", "SK"]) == (300, 200) and capacities["HU", "SI"] > 0
