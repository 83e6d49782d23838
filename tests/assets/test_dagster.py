from dataclasses import replace
from datetime import timedelta

import dagster as dg
import pytest

import models
from assets import alerts, outlook, schedules, second_opinion, week_ahead
from assets.definitions import build_definitions, defs
from assets.partitions import DAYS, range_tags
from assets.resources import Store
from models.units.oracle import DynamicOracle
from pipeline.common.errors import MissingInputError
from pipeline.common.market_time import BRUSSELS, cut_off
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.workflows import stages
from pipeline.workflows.backfill.engines import InProcess
from tests.support.accidents import sql_client
from tests.support.commands import (
    MONDAY,
    SUNDAY,
    TUESDAY,
    WEDNESDAY,
    add_setting,
    hullcast,
    prices,
    query,
    revise,
    set_clock,
)
from tests.support.listener import listening


class Deployment:
    def __init__(self, home, instance, monkeypatch):
        self.home, self.instance, self.monkeypatch = home, instance, monkeypatch
        monkeypatch.setenv("HULLCAST_HOME", str(home.root))
        # One object for all the runs, so that they read each input once.
        monkeypatch.setattr(Store, "home", lambda _: home)
        self.store, self.definitions = Store(), defs

    def tick(self, schedule, day, clock):
        """What the schedule asks for at that time on the day before delivery."""
        context = dg.build_schedule_context(
            self.instance,
            set_clock(self.monkeypatch, day, clock),
            resources={"store": self.store},
            repository_def=self.definitions.get_repository_def(),
        )
        # Dagster would open the instance anew from its folder, and this one has none.
        self.monkeypatch.setattr(type(context), "instance", self.instance)
        with context:
            return self.definitions.resolve_schedule_def(schedule.name).evaluate_tick(context).run_requests

    def play(self, schedule, day, clock):
        [request] = self.tick(schedule, day, clock)
        return self.run(schedule.job_name, request.tags, request.run_config)

    def run(self, job, tags, config=None):
        job = self.definitions.resolve_job_def(job)
        key = tags.get("dagster/partition")
        return job.execute_in_process(config, self.instance, partition_key=key, tags=tags, raise_on_error=False)

    def alert(self, result):
        context = dg.build_run_status_sensor_context(
            sensor_name="alert_on_failure",
            dagster_instance=self.instance,
            dagster_run=result.dagster_run,
            dagster_event=result.get_run_failure_event(),
            resources={"store": self.store},
        )
        with context.for_run_failure() as failure:
            alerts.alert_on_failure(failure)


def has_failed(event):
    return event and (event.is_failure or getattr(event.event_specific_data, "passed", True) is False)


@pytest.fixture
def deployment(small_home, monkeypatch):
    monkeypatch.setattr("pipeline.workflows.backfill.day_range.LocalProcesses", lambda workers: InProcess())
    with dg.DagsterInstance.ephemeral() as instance:
        # Logging takes half of a run's time, and only failures are read back. test_serve has a real instance.
        store = (log := instance.event_log_storage).store_event
        monkeypatch.setattr(log, "store_event", lambda event: has_failed(event.dagster_event) and store(event))
        yield Deployment(small_home, instance, monkeypatch)


@pytest.fixture
def webhook():
    with listening() as listener:
        yield listener


def checks(result):
    return {(found.asset_key.path[0], found.check_name): found for found in result.get_asset_check_evaluations()}


def test_the_assets_and_schedules_are_the_documented_ones():
    definitions = build_definitions(Store())
    dg.Definitions.validate_loadable(definitions)
    assert {spec.key.path[0] for spec in definitions.resolve_all_asset_specs()} == {
        *("downloads", "demand_forecasts", "renewable_forecasts", "generation_history", "fleet", "observed_prices"),
        *("fuel_and_carbon_prices", "flow_based_domain", "transfer_capacity", "day_case", "convex_hull_prices"),
        *("early_prices", "final_forecast", "database", "auction_result", "price_comparison", "tomorrows_forecast"),
        *("week_ahead", "fits", "outlook", "desk_questions", "variant_forecasts"),
    }
    assert {schedule.name: schedule.cron_schedule for schedule in definitions.schedules} == {
        "every_morning": "*/5 0-11 * * *",
        "before_the_auction": "50 11 * * *",
        "after_the_auction": "10 12 * * *",
        "every_afternoon": "15 13-18 * * *",
        "catching_up": "0 14 * * *",
        "rest_of_the_week": "*/15 0-13 * * *",
        "after_each_forecast": "*/2 0-13 * * *",
        "beside_the_base": "*/5 0-12 * * *",
        "daily_outlook": "20 12-14 * * *",
    }
    for schedule in definitions.schedules:
        assert (schedule.execution_timezone, schedule.default_status.value) == ("Europe/Brussels", "RUNNING")


def test_the_week_ahead_has_partitions():
    assert DAYS.get_partition_keys(cut_off(SUNDAY))[-7:] == [str(SUNDAY + timedelta(days)) for days in range(7)]


def test_a_range_gives_the_command_lines_prices_and_checks_its_inputs(deployment, forecast_store):
    result = deployment.run("backfill", range_tags(MONDAY, WEDNESDAY))
    assert result.success
    assert prices(deployment.home) == prices(forecast_store)[: 3 * 24 * 9]
    found = checks(result)
    gaps = found["flow_based_domain", "complete"].description.splitlines()
    assert gaps == [f"{day} lacks Core" for day in (MONDAY, TUESDAY)]
    for asset in ("demand_forecasts", "renewable_forecasts", "generation_history", "observed_prices", "fleet"):
        assert found[asset, "complete"].passed
    empty = found["flow_based_domain", "fetched"]
    assert empty.description.splitlines() == [f"nothing is held for {day}" for day in (MONDAY, TUESDAY)]
    assert not empty.passed and found["demand_forecasts", "fetched"].passed
    assert found["convex_hull_prices", "converged"].passed and found["price_comparison", "auction_known"].passed


def test_input_checks_name_what_is_missing(deployment):
    result = deployment.run("backfill", {"dagster/partition": "2024-06-01"})
    assert not result.success
    assert checks(result)["demand_forecasts", "complete"].description == "2024-06-01 lacks BE, NL"
    assert "lacks gas_eur_mwh" in checks(result)["fuel_and_carbon_prices", "complete"].description


def test_a_range_with_a_bad_day_fails_but_publishes_the_others(deployment):
    build_day = stages.build_day

    def troubled(fitted, inputs, storage):
        if inputs.day == MONDAY:
            raise MissingInputError("no load forecast")
        return build_day(fitted, inputs, storage)

    deployment.monkeypatch.setattr(stages, "build_day", troubled)
    result = deployment.run("backfill", range_tags(MONDAY, TUESDAY))
    assert f"{MONDAY}: no load forecast" in result.failure_data_for_node("solved_days").error.message
    assert query(deployment.home, "SELECT delivery_day FROM runs") == [(TUESDAY,)]


def test_a_morning_is_retried_until_it_succeeds_and_each_failure_is_reported(deployment, webhook):
    add_setting(deployment.home, f'operations.webhook_url = "{webhook.url}"')
    set_clock(deployment.monkeypatch, SUNDAY, "09:00")
    hullcast(deployment.home, "forecast")
    revise(deployment.home, "load_forecast", SUNDAY, "load_mw", 1.02)

    def refuse(*_):
        raise MissingInputError("no wind forecast for NL")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stages, "solve", refuse)
        deployment.alert(deployment.play(schedules.every_morning, SUNDAY, "11:00"))
    late = deployment.play(schedules.before_the_auction, SUNDAY, "11:02")
    assert not checks(late)["tomorrows_forecast", "on_time"].passed
    deployment.alert(late)
    failure, lateness = webhook.texts
    assert "morning_forecast failed" in failure and "no wind forecast for NL" in failure
    assert f"no forecast for {SUNDAY}" in lateness and "no wind forecast for NL" in lateness

    assert deployment.play(schedules.every_morning, SUNDAY, "11:05").success
    assert query(deployment.home, "SELECT kind, hour(issued_at) FROM runs WHERE is_current") == [("live", 11)]
    assert deployment.tick(schedules.every_morning, SUNDAY, "11:10") == []
    assert deployment.play(schedules.before_the_auction, SUNDAY, "11:50").success


def test_the_morning_has_three_runs_and_one_is_skipped_when_nothing_new_arrived(deployment):
    def requested(*clocks):
        return [clock for clock in clocks if deployment.tick(schedules.every_morning, WEDNESDAY, clock)]

    assert requested("07:55") == [] and deployment.play(schedules.every_morning, WEDNESDAY, "08:00").success
    assert requested("08:05", "10:55") == [] and deployment.play(schedules.every_morning, WEDNESDAY, "11:00").success
    assert requested("11:05", "11:30") == []
    assert deployment.play(schedules.before_the_auction, WEDNESDAY, "11:50").success

    # With feeds, only the run itself can find out that nothing has arrived.
    deployment.monkeypatch.setenv("HULLCAST_FEEDS__ENABLED", "true")
    [request] = deployment.tick(schedules.every_morning, WEDNESDAY, "11:30")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("HULLCAST_FEEDS__ENABLED")
        assert deployment.run("morning_forecast", request.tags).success
    assert requested("11:35") == []
    assert query(deployment.home, "SELECT hour(as_of), network FROM runs ORDER BY 1") == [
        (8, "learnt"),
        (11, "flow_based"),
    ]
    deployment.monkeypatch.setenv("HULLCAST_OPERATIONS__RUN_TIMES", "11:40")
    assert requested("11:35", "11:40", "11:50") == ["11:40"]


def test_a_poor_morning_is_published_reported_once_and_retried_until_it_is_mended(deployment, webhook):
    add_setting(deployment.home, f'operations.webhook_url = "{webhook.url}"')
    add_setting(deployment.home, f'operations.heartbeat_url = "{webhook.url}"')
    assert deployment.play(schedules.every_morning, TUESDAY, "08:00").success and webhook.pings == 1
    revise(deployment.home, "load_forecast", TUESDAY, "load_mw", 0.25)
    for clock in ("11:00", "11:05"):
        deployment.alert(deployment.play(schedules.every_morning, TUESDAY, clock))
    [text] = webhook.texts
    assert "POOR" in text and "load_forecast" in text
    assert not deployment.play(schedules.before_the_auction, TUESDAY, "11:07").success and webhook.pings == 1
    revise(deployment.home, "load_forecast", TUESDAY, "load_mw", 4)
    assert deployment.play(schedules.every_morning, TUESDAY, "11:10").success
    assert deployment.play(schedules.before_the_auction, TUESDAY, "11:50").success and webhook.pings == 3
    assert query(deployment.home, "SELECT quality, is_current FROM runs ORDER BY as_of") == [
        ("degraded", False),
        ("poor", False),
        ("degraded", True),
    ]


def test_a_solve_that_ran_out_of_time_is_not_repeated_in_the_same_attempt(deployment):
    calls, price = [], models.price

    def late(case, **options):
        calls.append(options.get("rule", "chp"))
        return replace(price(case, **options), status=models.Status.TIME_LIMIT)

    deployment.monkeypatch.setattr(models, "price", late)
    assert not deployment.play(schedules.every_morning, TUESDAY, "11:00").success
    assert calls == ["chp", "dispatch"] and query(deployment.home, "SELECT quality FROM runs") == [("poor",)]


def test_the_second_opinion_follows_publication_and_reports_an_oracle_that_errs(deployment, webhook):
    add_setting(deployment.home, f'operations.webhook_url = "{webhook.url}"')
    key = ("tomorrows_forecast", "oracle_agrees")
    assert deployment.tick(second_opinion.after_the_auction, WEDNESDAY, "12:10") == []
    assert key not in checks(deployment.play(schedules.every_morning, WEDNESDAY, "11:00"))
    agreed = checks(deployment.play(second_opinion.after_the_auction, WEDNESDAY, "12:10"))[key]
    assert agreed.passed and agreed.metadata["units"].value > 0

    exact = DynamicOracle.__call__

    def overlooks_50_eur(*arguments):
        found = exact(*arguments)
        found.profit[:] -= 50
        return found

    deployment.monkeypatch.setattr(DynamicOracle, "__call__", overlooks_50_eur)
    failed = deployment.play(second_opinion.after_the_auction, WEDNESDAY, "12:10")
    assert not failed.success and checks(failed)[key].metadata["problems"] == agreed.metadata["units"]
    deployment.alert(failed)
    assert "second_opinion failed" in webhook.texts[0] and "EUR by HiGHS" in webhook.texts[0]


def test_the_outlook_is_made_once_a_day_unless_it_is_off(deployment):
    deployment.monkeypatch.setattr("pipeline.outlook.pricing._DAYS_BETWEEN_SOLVES", 45)
    assert deployment.play(outlook.daily_outlook, TUESDAY, "12:20").success
    assert query(deployment.home, "SELECT DISTINCT day(as_of), hour(as_of), members FROM outlook") == [
        (25, 12, "earlier years")
    ]
    assert not deployment.tick(outlook.daily_outlook, TUESDAY, "13:20")
    assert deployment.tick(outlook.daily_outlook, WEDNESDAY, "12:20")
    add_setting(deployment.home, "operations.outlook = false")
    assert not deployment.tick(outlook.daily_outlook, WEDNESDAY, "12:20")


def test_no_attempt_starts_beside_another_or_after_the_auction(deployment):
    assert deployment.tick(schedules.every_morning, MONDAY, "12:00") == []
    job = deployment.definitions.resolve_job_def("morning_forecast")
    deployment.instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED)
    assert deployment.tick(schedules.every_morning, MONDAY, "11:05") == []


def test_the_afternoon_scores_the_auction_and_catches_up(deployment):
    add_setting(deployment.home, "operations.catch_up_days = 3")
    deployment.play(schedules.every_morning, TUESDAY, "11:00")
    scored = deployment.run("auction_scoring", {"dagster/partition": str(TUESDAY)})
    [comparison] = scored.asset_materializations_for_node("price_comparison")
    expected = "SELECT avg(abs(error_eur_mwh)) FROM price_comparison WHERE model = 'final' AND zone = 'BE'"
    assert comparison.metadata["mae/final/BE"].value == pytest.approx(query(deployment.home, expected)[0][0])
    assert deployment.tick(schedules.every_afternoon, TUESDAY, "13:15") == []
    unscored = deployment.play(schedules.every_afternoon, SUNDAY + timedelta(1), "13:15")
    assert not checks(unscored)["price_comparison", "auction_known"].passed

    assert deployment.play(schedules.catching_up, WEDNESDAY, "14:00").success
    kinds = query(deployment.home, "SELECT delivery_day, kind FROM runs ORDER BY ALL")
    assert kinds == [(MONDAY, "backfill"), (TUESDAY, "live"), (WEDNESDAY, "backfill")]
    assert deployment.tick(schedules.catching_up, WEDNESDAY, "14:00") == []


def test_each_schedule_fetches_its_own_days_and_a_backfill_none(deployment):
    calls = []

    def recorder(name):
        def record(home, settings, *days, deadline=None, **options):
            calls.append((name, *days, deadline and deadline.astimezone(BRUSSELS).strftime("%H:%M")))
            return FetchReport()

        return record

    for name in ("fetch_for_forecast", "fetch_auction", "fetch_days"):
        deployment.monkeypatch.setattr(f"pipeline.ingest.fetching.occasions.{name}", recorder(name))
    deployment.monkeypatch.setenv("HULLCAST_FEEDS__ENABLED", "true")
    add_setting(deployment.home, "operations.catch_up_days = 2")
    assert deployment.play(schedules.every_afternoon, TUESDAY, "13:15").success
    assert deployment.play(schedules.every_morning, WEDNESDAY, "11:00").success
    assert hullcast(deployment.home, "backfill", WEDNESDAY, WEDNESDAY) == 0
    assert deployment.play(schedules.catching_up, WEDNESDAY, "14:00").success
    assert calls == [
        ("fetch_auction", TUESDAY, None),
        ("fetch_for_forecast", WEDNESDAY, "11:30"),
        ("fetch_for_forecast", TUESDAY, None),
        ("fetch_days", TUESDAY, TUESDAY, None),
    ]


def test_the_rest_of_the_week_follows_each_forecast_of_tomorrow_through_the_same_checks(deployment):
    add_setting(deployment.home, "operations.days_ahead = 3")
    schedule = week_ahead.rest_of_the_week
    assert not deployment.tick(schedule, MONDAY, "07:00")
    assert deployment.play(schedules.every_morning, MONDAY, "08:00").success
    assert not deployment.tick(schedule, MONDAY, "10:45")
    found = checks(deployment.play(schedule, MONDAY, "08:15"))
    assert found["week_ahead", "sound"].passed and found["convex_hull_prices", "converged"].passed
    assert found["demand_forecasts", "complete"].passed and found["observed_prices", "complete"].passed
    runs = query(deployment.home, "SELECT lead_days, kind, hindsight FROM runs ORDER BY delivery_day")
    assert runs == [(lead_days, "live", False) for lead_days in (1, 2, 3)]
    assert not deployment.tick(schedule, MONDAY, "08:30")
    revise(deployment.home, "load_forecast", MONDAY, "load_mw", 1.02)
    assert deployment.play(schedules.every_morning, MONDAY, "11:30").success
    assert deployment.tick(schedule, MONDAY, "11:45")


def test_a_desk_without_inputs_beyond_tomorrow_gets_a_warning_and_no_alarm(deployment):
    assert deployment.play(schedules.every_morning, SUNDAY, "08:00").success
    result = deployment.play(week_ahead.rest_of_the_week, SUNDAY, "08:15")
    assert result.success and "no wind forecast" in checks(result)["week_ahead", "sound"].description
    assert not deployment.tick(week_ahead.rest_of_the_week, SUNDAY, "08:30")


def test_the_weeks_job_still_runs_without_partitions(deployment):
    add_setting(deployment.home, "operations.days_ahead = 2")
    set_clock(deployment.monkeypatch, MONDAY, "09:00")
    assert deployment.run("week_forecast", {}).success
    assert query(deployment.home, "SELECT delivery_day, lead_days FROM runs") == [(TUESDAY, 2)]


def test_no_schedule_minds_a_client_that_locks_the_database(deployment, monkeypatch):
    monkeypatch.delenv("HULLCAST_OPERATIONS__SENSITIVITIES")
    assert deployment.play(schedules.every_morning, MONDAY, "08:00").success
    with sql_client(deployment.home):
        held = deployment.home.database.stat().st_ino
        asked = {it.name for it in deployment.definitions.schedules if deployment.tick(it, MONDAY, "08:15")}
        assert {it.name for it in deployment.definitions.schedules} - asked == {
            "every_morning",
            "every_afternoon",
            "beside_the_base",
        }
        assert deployment.tick(schedules.every_morning, TUESDAY, "08:00")
        assert deployment.home.database.stat().st_ino == held
    deployment.home.database.unlink()
    assert deployment.tick(schedules.every_morning, MONDAY, "08:20")


def test_a_misspelt_setting_is_posted_by_the_tick_and_by_the_deadline_check(deployment, webhook):
    add_setting(deployment.home, f'operations.webhook_url = "{webhook.url}"\noperations.catchup_days = 3')
    for clock in ("08:00", "08:05"):
        with pytest.raises(dg.DagsterError, match="every_morning"):
            deployment.tick(schedules.every_morning, MONDAY, clock)
    deployment.alert(deployment.play(schedules.before_the_auction, MONDAY, "11:50"))
    tick, deadline = webhook.texts
    assert "the schedule every_morning failed" in tick and "deadline_check failed" in deadline
    assert all("operations.catchup_days: no such setting" in text for text in webhook.texts)


def test_the_fits_and_the_case_are_made_alone_and_their_versions_follow_the_inputs(deployment):
    def versions(*names):
        result = dg.materialize(
            deployment.definitions.assets,
            instance=deployment.instance,
            selection=names,
            partition_key=str(TUESDAY),
            resources={"store": deployment.store},
        )
        made = [event.materialization for event in result.get_asset_materialization_events()]
        return {it.asset_key.path[0]: it.tags["dagster/data_version"] for it in made}

    names = ("demand_forecasts", "fleet", "fits", "day_case")
    first = {name: versions(name)[name] for name in names}
    assert not list(deployment.home.runs.glob("*/*"))
    assert first.items() < versions(*names, "convex_hull_prices").items()
    revise(deployment.home, "load_forecast", SUNDAY, "load_mw", 1.02)
    assert versions(*names) == first
    revise(deployment.home, "load_forecast", TUESDAY, "load_mw", 1.02)
    assert [name for name, version in versions(*names).items() if version == first[name]] == ["fleet"]
