import dagster as dg

from assets import variants
from assets.resources import Store
from pipeline.store.results.stored_runs import runs_of
from tests.support.commands import SUNDAY, add_setting, hullcast, query, revise, set_clock


def test_a_scheduled_variant_follows_the_base_once_and_knows_what_it_knew(forecast_home, monkeypatch):
    home, resources = forecast_home, {"store": Store(path=str(forecast_home.root))}
    add_setting(home, "variants.same.scheduled = true\nvariants.idle.market = {}\noperations.sensitivities = false")
    add_setting(home, "variants.broken = { scheduled = true, market.nonsense = 1 }")
    with dg.instance_for_test() as instance:

        def tick(clock):
            now = set_clock(monkeypatch, SUNDAY, clock)
            with dg.build_schedule_context(instance, now, resources) as context:
                return variants.beside_the_base(context)

        assert isinstance(tick("11:00"), dg.SkipReason) and hullcast(home, "forecast") == 0
        revise(home, "load_forecast", SUNDAY, "load_mw", 1.2)
        tags = tick("11:35").tags
        result = dg.materialize([variants.variant_forecasts], resources=resources, instance=instance, tags=tags)
        assert isinstance(tick("11:40"), dg.SkipReason)
    assert not result.get_asset_check_evaluations()[0].passed
    assert query(home, "SELECT variant, kind FROM variant_runs") == [("same", "live")]
    [run] = runs_of(home.in_variant("same"), SUNDAY)
    assert run.table("final").equals(runs_of(home, SUNDAY)[-1].table("final"))
