"""Published and real cases, whose optima were found with one MILP a unit."""

import json

import pytest

import models
from models.methods import FIRST_ORDER
from pipeline.ingest.files.case_file import read_case


def reference_cases(shared, prefix):
    expected = json.loads((shared / "cases/expected.json").read_text())
    found = [
        (read_case(str(shared / "cases" / name)), known) for name, known in expected.items() if name.startswith(prefix)
    ]
    assert found
    return found


@pytest.mark.parametrize("family", ["textbook", "belgian", "californian", "pglib", "core/hourly", "core/quarter"])
def test_level_reaches_the_known_optimum(shared, family):
    for case, known in reference_cases(shared, family):
        pricing = models.price(case, threads=1)
        assert pricing.status == "optimal"
        assert known["lower"] * (1 - 1e-7) <= pricing.dual_value <= known["upper"] * (1 + 1e-9)
        assert pricing.upper_bound >= known["lower"] * (1 - 1e-9)


@pytest.fixture(scope="module")
def belgian_relaxation(shared):
    """Where these methods start by default, solved once for all of them."""
    return models.price(reference_cases(shared, "belgian/springwe")[0][0], rule="relaxed")


@pytest.mark.parametrize("method", FIRST_ORDER)
def test_first_order_methods_come_close_on_a_belgian_day(shared, belgian_relaxation, method):
    [(case, known)] = reference_cases(shared, "belgian/springwe")
    pricing = models.price(case, method=method, max_iterations=150, threads=1, start=belgian_relaxation)
    assert belgian_relaxation.dual_value < known["lower"] * (1 - 1e-4) <= pricing.dual_value
