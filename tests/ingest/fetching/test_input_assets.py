"""The Dagster assets that fetch."""

import dagster as dg
import pytest

from assets import inputs
from assets.resources import Store
from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching.server import Reply


@dg.asset(deps=inputs.INPUTS, partitions_def=inputs.downloads.partitions_def)
def day_case():
    """Stands for the forecast, which these tests need not wait for."""


@pytest.fixture
def materialize(home, world, belgium_only, configure, monkeypatch):
    configure(feeds__retry_wait_s=0)

    def materialize(*names):
        return dg.materialize(
            [inputs.downloads, *inputs.INPUTS, day_case],
            selection=names,
            partition_key=str(world.day),
            resources={"store": Store(path=str(home.root))},
            raise_on_error=False,
        )

    return materialize


def metadata(result, asset):
    return {name: entry.value for name, entry in result.asset_materializations_for_node(asset)[0].metadata.items()}


def test_a_failed_feed_shows_on_its_asset_lets_the_forecast_run_and_is_mended_alone(materialize, home, server, world):
    server.handlers["jao"] = lambda request: Reply(status=403)
    morning = materialize("downloads", "demand_forecasts", "flow_based_domain", "day_case")

    assert morning.success and morning.asset_materializations_for_node("day_case")
    failed = [found for found in morning.get_asset_check_evaluations() if not found.passed]
    errors = {found.asset_key.path[0]: found.description for found in failed if found.severity.value == "ERROR"}
    assert errors.keys() == {"downloads", "flow_based_domain"} and "JAO: HTTP 403" in errors["flow_based_domain"]
    demand = metadata(morning, "demand_forecasts")
    assert demand["dagster/row_count"] == 17 * 24 and "| load_mw |" in demand["preview"]
    assert len(server.asked("public_power_forecast")) == 1

    server.requests = []
    alone = materialize("flow_based_domain")
    assert not alone.success and "JAO: HTTP 403" in alone.failure_data_for_node("flow_based_domain").error.message
    assert sum(event.is_step_up_for_retry for event in alone.all_events) == 2

    world.attach(server)
    server.cue("finalComputation", Reply(status=403))
    assert materialize("flow_based_domain").success and Snapshot(home).having("flow_based")
    assert {request.service for request in server.requests} == {"jao"} and not server.asked("netPos")


def test_assets_that_follow_one_another_keep_to_the_rate_limit(materialize, server, clock):
    assert materialize("demand_forecasts", "renewable_forecasts").success
    assert len(server.asked("public_power_forecast")) == 4 and sum(clock.waits_s) >= 3 * 30
