import pytest


@pytest.fixture(autouse=True)
def _few_solves(monkeypatch):
    monkeypatch.setattr("pipeline.outlook.pricing._DAYS_BETWEEN_SOLVES", 20)
