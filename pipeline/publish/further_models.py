"""The two models that are worked out from `final` at publication: `adjusted` and `blend`."""

from datetime import date

from duckdb import DuckDBPyConnection

RECORD_DAYS, LEAST_RECORD_DAYS = 180, 28

# Every run of the last morning takes the changes, so that they are scored on whichever of those is.
_ADJUSTED = """
    DELETE FROM stored.prices WHERE model = 'adjusted';
    INSERT INTO stored.prices BY NAME
    SELECT run_id, delivery_day, is_current, time, minutes, zone, 'adjusted' AS model,
           price_eur_mwh + sum(CASE WHEN time >= starts_at AND time < ends_at THEN change_eur_mwh ELSE 0 END)
               AS price_eur_mwh,
           bool_or(f.hindsight OR a.hindsight) AS hindsight
    FROM stored.final AS f JOIN stored.adjustments AS a USING (delivery_day, zone)
    WHERE undone_at IS NULL AND (is_current OR lead_days = 1)
    GROUP BY run_id, delivery_day, is_current, time, minutes, zone, f.price_eur_mwh
"""
# Several rivals count in proportion to their weights, so one that is useless does not dilute the others.
_BLEND = """
    DELETE FROM stored.prices WHERE model = 'blend' AND {is_due};
    DELETE FROM stored.blend_losses WHERE {is_due};
    DELETE FROM stored.blend_weights WHERE {is_due};
    CREATE OR REPLACE TEMP TABLE gaps AS FROM stored.outside_gaps WHERE {is_due};

    INSERT INTO stored.blend_losses BY NAME
    SELECT delivery_day, lead_days, zone, forecaster, tenths,
           sum(minutes * abs(miss - gap * tenths / 10)) / count(DISTINCT run_id) AS loss
    FROM (
        SELECT run_id, delivery_day, lead_days, zone, forecaster, sum(minutes) AS minutes, avg(gap) AS gap,
               avg(price_eur_mwh - ours) AS miss
        FROM gaps JOIN stored.auction USING (delivery_day, time, zone)
        GROUP BY run_id, delivery_day, lead_days, zone, forecaster, block, block_minutes
        HAVING sum(minutes) = block_minutes
    ), range(11) AS weights (tenths)
    GROUP BY ALL;

    INSERT INTO stored.blend_weights BY NAME
    SELECT run_id, delivery_day, zone, forecaster, first(tenths ORDER BY round(loss, 3), tenths) / 10 AS weight,
           max(days) AS days
    FROM (
        SELECT g.run_id, g.delivery_day, zone, forecaster, tenths, sum(loss) AS loss, count(*) AS days
        FROM (SELECT DISTINCT run_id, delivery_day, lead_days, zone, forecaster FROM gaps) AS g
        JOIN stored.blend_losses AS past USING (lead_days, zone, forecaster)
        WHERE g.delivery_day - greatest(lead_days, 1) - past.delivery_day BETWEEN 0 AND {record_days} - 1
        GROUP BY ALL HAVING count(*) >= {least_days}
    )
    GROUP BY ALL;

    INSERT INTO stored.prices BY NAME
    SELECT run_id, delivery_day, is_current, time, minutes, zone, 'blend' AS model, hindsight,
           price_eur_mwh + coalesce(shift, 0) AS price_eur_mwh
    FROM (FROM stored.final SEMI JOIN stored.blend_weights USING (run_id, delivery_day, zone) WHERE {is_due})
    LEFT JOIN (
        SELECT run_id, zone, time, sum(weight * weight * gap) / nullif(sum(weight), 0) AS shift
        FROM gaps JOIN stored.blend_weights USING (run_id, zone, forecaster)
        GROUP BY ALL
    ) USING (run_id, zone, time)
"""


def update_further_models(connection: DuckDBPyConnection, changed_days: set[date]) -> None:
    """A blend learns from earlier days, so it is redone from the first whose runs, auction or rivals changed."""
    connection.execute(_ADJUSTED)
    has_rivals = "SELECT 1 FROM stored.futures UNION ALL SELECT 1 FROM stored.outside_forecasts"
    if changed_days and connection.execute(f"{has_rivals} UNION ALL SELECT 1 FROM stored.blend_losses").fetchone():
        is_due = f"delivery_day >= DATE '{min(changed_days)}'"
        connection.execute(_BLEND.format(is_due=is_due, record_days=RECORD_DAYS, least_days=LEAST_RECORD_DAYS))
