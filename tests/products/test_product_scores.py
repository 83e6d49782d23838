"""The scores of products and paths, against the library `scoringrules` and the database's views."""

import numpy as np
import pandas as pd
import pytest
import scoringrules

import hullcast as library
from tests.conftest import GENERATED_DAYS

MONDAY, SUNDAY = GENERATED_DAYS
pytestmark = pytest.mark.filterwarnings("ignore::hullcast.ForecastWarning")


def test_the_rules_are_those_of_scoringrules(forecast_store):
    home, zones = forecast_store.root, ["BE", "NL"]
    paths = library.paths(SUNDAY, home, zone=zones).pivot(
        index="path", columns=["zone", "time"], values="price_eur_mwh"
    )
    observed = library.prices(SUNDAY, home=home).set_index(["zone", "time"])["observed_eur_mwh"][paths.columns]
    found = library.path_scores(SUNDAY, home=home).set_index("zone")
    for name, own in (("BE", ["BE"]), ("together", zones)):
        seen, members = observed[own].to_numpy(), paths[own].to_numpy()
        energy = scoringrules.es_ensemble(seen, members, backend="numpy")
        variogram = scoringrules.vs_ensemble(seen, members, p=0.5, backend="numpy")
        assert list(found.loc[name]) == pytest.approx([1, energy, variogram])
    base = library.product_scores(SUNDAY, home=home).set_index(["zone", "product"]).loc["NL", "base"]
    seen, members = observed["NL"].mean(), paths["NL"].mean(axis=1).to_numpy()
    assert base["crps_eur_mwh"] == pytest.approx(
        scoringrules.crps_ensemble(seen, members, estimator="nrg", backend="numpy")
    )


@pytest.mark.parametrize("name, keys", [("products", ["zone", "product"]), ("borders", ["zone", "to_zone"])])
def test_errors_and_coverage_are_those_of_the_published_rows(week_store, hullcast, name, keys):
    rows = library.products(MONDAY, week_store.root, days=7, borders=name == "borders")
    # The weekend is scored as it was forecast on its eve, and here it never was.
    rows = rows[rows["product"] != "weekend_base"]
    seen = rows["observed_eur_mwh"]
    expected = (
        rows.assign(
            mae_eur_mwh=(rows["q50"] - seen).abs(),
            bias_eur_mwh=rows["mean_eur_mwh"] - seen,
            coverage_80=seen.round(2).between(rows["q10"], rows["q90"]),
        )
        .groupby(keys)[["mae_eur_mwh", "bias_eur_mwh", "coverage_80"]]
        .mean()
    )
    found = pd.DataFrame(hullcast(week_store, "score", MONDAY, SUNDAY, "--json")[1][name]).set_index(keys).sort_index()
    assert list(found.index) == list(expected.index)
    assert np.array(found[expected.columns]) == pytest.approx(np.array(expected), abs=0.011)


def test_the_text_shows_products_and_paths(forecast_store, hullcast):
    text = hullcast(forecast_store, "score", MONDAY, MONDAY, "--detail")[1]
    assert all(word in text for word in ("top_bottom_2h", "Borders", "variogram"))
