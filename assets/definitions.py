"""What Dagster loads."""

import dagster as dg

from assets import (
    alerts,
    forecast,
    inputs,
    jobs,
    outlook,
    publication,
    questions,
    schedules,
    second_opinion,
    variants,
    week_ahead,
)
from assets.resources import Store


def build_definitions(store: Store) -> dg.Definitions:
    return dg.Definitions(
        assets=[
            inputs.downloads,
            *inputs.INPUTS,
            forecast.solved_days,
            forecast.final_forecast,
            publication.database,
            publication.auction_result,
            publication.price_comparison,
            publication.tomorrows_forecast,
            week_ahead.week_ahead,
            outlook.outlook,
            variants.variant_forecasts,
            questions.desk_questions,
        ],
        asset_checks=[publication.on_time, second_opinion.oracle_agrees],
        jobs=[
            jobs.morning_forecast,
            jobs.deadline_check,
            jobs.auction_scoring,
            jobs.backfill,
            second_opinion.job,
            week_ahead.job,
            week_ahead.job_without_partitions,
            outlook.job,
            variants.job,
            questions.job,
        ],
        schedules=[
            schedules.every_morning,
            week_ahead.rest_of_the_week,
            schedules.before_the_auction,
            second_opinion.after_the_auction,
            schedules.every_afternoon,
            schedules.catching_up,
            outlook.daily_outlook,
            variants.beside_the_base,
            questions.after_each_forecast,
        ],
        sensors=[alerts.alert_on_failure],
        resources={"store": store},
        # The steps of a run share caches of inputs, and a process a step would cost more than the steps do.
        executor=dg.in_process_executor,
    )


defs = build_definitions(Store())
