CREATE VIEW adjustments AS
SELECT * EXCLUDE (part) FROM stored.adjustments;
COMMENT ON VIEW adjustments IS 'The desk''s own changes to final. Those that stand add up to the model adjusted.';
COMMENT ON COLUMN adjustments.number IS 'Its number within the day, which adjust --undo takes.';
COMMENT ON COLUMN adjustments.starts_at IS 'Start of the first period changed.';
COMMENT ON COLUMN adjustments.ends_at IS 'End of the last period changed.';
COMMENT ON COLUMN adjustments.change_eur_mwh IS 'What is added to final, EUR/MWh.';
COMMENT ON COLUMN adjustments.reason IS 'The reason that was given.';
COMMENT ON COLUMN adjustments.made_at IS 'When it was recorded.';
COMMENT ON COLUMN adjustments.undone_at IS 'When it was taken back; null while it stands.';
COMMENT ON COLUMN adjustments.hindsight IS 'True if it was made after the auction.';

-- On each run's own periods: every rival's last publication before the run's moment. The baseload day future counts as
-- the rival `futures`. Where their period is the longer, its periods make one `block`, and only its mean is theirs.
CREATE OR REPLACE VIEW stored.outside_periods AS
SELECT f.run_id, f.delivery_day, f.zone, forecaster, f.time, f.minutes, f.lead_days, f.price_eur_mwh AS ours,
       avg(last.price) AS theirs, max(last.published_at) AS published_at,
       least(f.time, max(last.time)) AS block, greatest(f.minutes, max(last.minutes)) AS block_minutes
FROM (
    SELECT run_id, delivery_day, zone, forecaster, quarter,
           max({'published_at': published_at, 'batch': batch, 'time': time, 'minutes': minutes, 'price': price}) AS last
    FROM (
        SELECT o.*, run_id, epoch_ms(o.time) // 900000 + unnest(range(o.minutes // 15)) AS quarter
        FROM (
            SELECT delivery_day, time, minutes, zone, forecaster, price_forecast_eur_mwh AS price, published_at, batch
            FROM stored.outside_forecasts
            UNION ALL
            SELECT delivery_day, time, minutes, zone, 'futures', price_eur_mwh, published_at, batch
            FROM stored.futures WHERE minutes BETWEEN 1380 AND 1500 AND product NOT LIKE '%peak%'
        ) AS o
        JOIN stored.runs AS r ON r.delivery_day = o.delivery_day AND o.published_at <= r.as_of
    )
    GROUP BY run_id, delivery_day, zone, forecaster, quarter
) AS t
JOIN stored.final AS f ON f.run_id = t.run_id AND f.delivery_day = t.delivery_day AND f.zone = t.zone
    AND epoch_ms(f.time) // 3600000 = quarter // 4 AND (f.minutes = 60 OR epoch_ms(f.time) // 900000 = quarter)
GROUP BY f.run_id, f.delivery_day, f.zone, forecaster, f.time, f.minutes, f.lead_days, f.price_eur_mwh
HAVING 15 * count(*) = f.minutes;

-- How far each rival lies from final, over whole blocks.
CREATE OR REPLACE VIEW stored.outside_gaps AS
SELECT *, theirs - avg(ours) OVER same_block AS gap
FROM stored.outside_periods
WINDOW same_block AS (PARTITION BY run_id, delivery_day, zone, forecaster, block)
QUALIFY sum(minutes) OVER same_block = block_minutes;

CREATE VIEW outside_comparison AS
SELECT delivery_day, time, minutes, zone, forecaster, theirs AS price_forecast_eur_mwh, published_at,
       ours AS price_eur_mwh, a.price_eur_mwh AS observed_eur_mwh, run_id
FROM stored.outside_periods
LEFT JOIN stored.auction AS a USING (delivery_day, time, zone);
COMMENT ON VIEW outside_comparison IS 'For every run: final beside each rival''s last publication before its moment. The rival futures is the baseload day future.';
COMMENT ON COLUMN outside_comparison.price_forecast_eur_mwh IS 'Their forecast, EUR/MWh.';

CREATE VIEW blend_weights AS
SELECT * FROM stored.blend_weights;
COMMENT ON VIEW blend_weights IS 'How far the model blend moves from final towards each rival that has a record.';
COMMENT ON COLUMN blend_weights.weight IS 'From 0 to 1: the weight that would have erred least on the days of the record.';
COMMENT ON COLUMN blend_weights.days IS 'Days in the record: those at the same lead whose auction the run knew.';
