"""A week that was forecast from one moment, and that ends with the day of 23 hours."""

import shutil

import pytest

from pipeline.cli import main
from pipeline.store.home import Home
from tests.conftest import GENERATED_DAYS


@pytest.fixture(scope="session")
def week_store(forecast_store, tmp_path_factory):
    """`forecast_store`, with all its days forecast on the Sunday before too. Read it; change only a copy."""
    home = Home.open(shutil.copytree(forecast_store.root, tmp_path_factory.mktemp("week") / "home"))
    assert main(["forecast", str(GENERATED_DAYS[0]), "--days", "7", "--home", str(home.root)]) == 0
    return home
