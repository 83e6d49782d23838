"""Tomorrow's moves and sensitivities. They have a job of their own, so that the forecast never waits for them."""

import dagster as dg

from assets import mornings
from assets.alerts import alarmed
from assets.checks import verdict
from assets.publication import tomorrows_forecast
from assets.resources import Store
from pipeline.common import market_time
from pipeline.desk.causes.morning import answer_questions

_STORED = dg.AssetCheckSpec("stored", asset="desk_questions", description="Every step was priced and converged.")


class QuestionsConfig(dg.Config):
    day: str = "tomorrow"


@dg.asset(deps=[tomorrows_forecast.key], check_specs=[_STORED], group_name="desk")
def desk_questions(config: QuestionsConfig, store: Store) -> dg.MaterializeResult:
    """The views price_moves and sensitivities, for the day's current run."""
    problems = answer_questions(store.home(), [market_time.parse_day(config.day)])
    return dg.MaterializeResult(check_results=[verdict(_STORED, problems, warning=True)])


job = dg.define_asset_job(
    "morning_questions",
    dg.AssetSelection.assets(desk_questions),
    run_tags={"dagster/max_runtime": "900"},
    description="Store why tomorrow's forecast moved, and what would move it.",
)


@dg.schedule(
    job=job,
    cron_schedule="*/2 0-13 * * *",
    execution_timezone=market_time.BRUSSELS.key,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
@alarmed
def after_each_forecast(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """Once for each of tomorrow's live runs, when it is published."""
    if not store.settings().operations.sensitivities:
        return dg.SkipReason("operations.sensitivities is off")
    day = mornings.tomorrow(context)
    run = mornings.newest_live_run(store.home(), day)
    if not run or mornings.is_under_way(context.instance, mornings.MORNING_JOB):
        return dg.SkipReason("tomorrow's forecast comes first")
    tags = {"hullcast/questions_of": run.run_id}
    if context.instance.get_runs(dg.RunsFilter(tags=tags), limit=1):
        return dg.SkipReason("this forecast's questions have been asked")
    return dg.RunRequest(tags=tags, run_config=dg.RunConfig(ops={"desk_questions": QuestionsConfig(day=str(day))}))
