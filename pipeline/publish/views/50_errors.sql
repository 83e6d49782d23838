-- The auction with its Brussels clock time.
CREATE OR REPLACE VIEW stored.auction_clock AS
SELECT a.*, epoch_ms(time) // 60000 AS utc_minute, $clock_minute AS clock_minute, is_weekday,
       shift_minutes > 0 AND clock_minute // 60 = (change_minute - midnight_minute) // 60 - 1 AS precedes_skipped_hour
FROM stored.auction AS a
JOIN stored.calendar USING (delivery_day);

-- What a naive forecast copies: one price for every clock time. The hour that spring skips takes the one before it,
-- the hour that autumn repeats takes the mean of the two, and the last hourly week also serves quarter-hours.
CREATE OR REPLACE VIEW stored.clock_prices AS
SELECT delivery_day, zone, clock_minute, avg(price_eur_mwh) AS price_eur_mwh
FROM (
    SELECT delivery_day, zone, price_eur_mwh, clock_minute + unnest(
        CASE WHEN precedes_skipped_hour THEN [0, 60]
             WHEN delivery_day BETWEEN $first_quarter_hour_day - 7 AND $first_quarter_hour_day - 1 THEN [0, 15, 30, 45]
             ELSE [0] END
    ) AS clock_minute
    FROM stored.auction_clock
)
GROUP BY delivery_day, zone, clock_minute;

-- What the auctions of the weeks before make a spike, and the range of their baseloads.
CREATE OR REPLACE VIEW stored.recent_levels AS
SELECT delivery_day, zone, usual + greatest(usual, $spike_least_eur_mwh) AS spike_eur_mwh, lowest, highest
FROM (
    SELECT delivery_day, zone, avg(baseload) OVER recent AS usual,
           min(baseload) OVER recent AS lowest, max(baseload) OVER recent AS highest
    FROM (
        SELECT delivery_day, zone, sum(price_eur_mwh * minutes) / sum(minutes) AS baseload
        FROM stored.observed_prices
        GROUP BY delivery_day, zone
    )
    WINDOW recent AS (
        PARTITION BY zone ORDER BY delivery_day - DATE '2000-01-01' RANGE BETWEEN $spike_days PRECEDING AND 1 PRECEDING
    )
)
WHERE usual IS NOT NULL;

-- Forecasts beside the auction, at the coarser of their two resolutions. A mean of quantiles is no quantile of the
-- mean, so the bands are scored only where the resolutions agree.
CREATE OR REPLACE VIEW stored.scored_periods AS
SELECT f.delivery_day, f.zone, f.run_id, f.is_current, f.hindsight,
       min(f.time) AS time, sum(f.minutes)::INTEGER AS minutes,
       (min(a.clock_minute) // 60)::INTEGER AS hour, bool_and(a.is_weekday) AS is_weekday,
       avg(a.price_eur_mwh) AS observed,
       avg(f.price_eur_mwh) AS final, avg(p.chp) AS chp, avg(p.dispatch) AS dispatch,
       avg(p.adjusted) AS adjusted, avg(p.blend) AS blend, bool_or(p.is_adjusted_late) AS is_adjusted_late,
       CASE WHEN count(y.price_eur_mwh) = count(*) THEN avg(y.price_eur_mwh) END AS yesterday,
       CASE WHEN count(w.price_eur_mwh) = count(*) THEN avg(w.price_eur_mwh) END AS last_week,
       CASE WHEN count(*) = 1 THEN avg((
           greatest(0.05 * (a.price_eur_mwh - q05), 0.95 * (q05 - a.price_eur_mwh))
           + greatest(0.10 * (a.price_eur_mwh - q10), 0.90 * (q10 - a.price_eur_mwh))
           + greatest(0.25 * (a.price_eur_mwh - q25), 0.75 * (q25 - a.price_eur_mwh))
           + 0.5 * abs(a.price_eur_mwh - q50)
           + greatest(0.75 * (a.price_eur_mwh - q75), 0.25 * (q75 - a.price_eur_mwh))
           + greatest(0.90 * (a.price_eur_mwh - q90), 0.10 * (q90 - a.price_eur_mwh))
           + greatest(0.95 * (a.price_eur_mwh - q95), 0.05 * (q95 - a.price_eur_mwh))
       ) / 7) END AS pinball,
       CASE WHEN count(*) = 1 THEN bool_and(a.price_eur_mwh BETWEEN q25 AND q75) END AS in_band_50,
       CASE WHEN count(*) = 1 THEN bool_and(a.price_eur_mwh BETWEEN q10 AND q90) END AS in_band_80,
       CASE WHEN count(*) = 1 THEN bool_and(a.price_eur_mwh BETWEEN q05 AND q95) END AS in_band_90,
       CASE WHEN count(*) = 1 THEN bool_and(a.price_eur_mwh > q95) END AS above_q95,
       CASE WHEN count(*) = 1 THEN bool_and(a.price_eur_mwh < q05) END AS below_q05
FROM stored.final AS f
LEFT JOIN (
    SELECT delivery_day, run_id, is_current, time, zone, max(price_eur_mwh) FILTER (WHERE model = 'chp') AS chp,
           max(price_eur_mwh) FILTER (WHERE model = 'dispatch') AS dispatch,
           max(price_eur_mwh) FILTER (WHERE model = 'adjusted') AS adjusted,
           max(price_eur_mwh) FILTER (WHERE model = 'blend') AS blend,
           bool_or(hindsight AND model = 'adjusted') AS is_adjusted_late
    FROM stored.prices
    GROUP BY delivery_day, run_id, is_current, time, zone
) AS p ON p.delivery_day = f.delivery_day AND p.run_id = f.run_id AND p.is_current = f.is_current
    AND p.time = f.time AND p.zone = f.zone
JOIN stored.auction_clock AS a ON a.delivery_day = f.delivery_day AND a.time = f.time AND a.zone = f.zone
LEFT JOIN stored.clock_prices AS y
    ON y.delivery_day = f.delivery_day - f.lead_days AND y.zone = f.zone AND y.clock_minute = a.clock_minute
LEFT JOIN stored.clock_prices AS w
    ON w.delivery_day = f.delivery_day - 7 AND w.zone = f.zone AND w.clock_minute = a.clock_minute
GROUP BY f.delivery_day, f.zone, f.run_id, f.is_current, f.hindsight,
         a.utc_minute - a.utc_minute % greatest(f.minutes, a.observed_minutes);

CREATE OR REPLACE VIEW stored.all_errors AS
SELECT delivery_day, time, minutes, hour, zone, model, forecast AS price_eur_mwh, observed AS observed_eur_mwh,
       forecast - observed AS error_eur_mwh,
       yesterday - observed AS yesterday_error_eur_mwh, last_week - observed AS last_week_error_eur_mwh,
       CASE WHEN model = 'final' THEN pinball END AS pinball_eur_mwh,
       CASE WHEN model = 'final' THEN in_band_50 END AS in_band_50,
       CASE WHEN model = 'final' THEN in_band_80 END AS in_band_80,
       CASE WHEN model = 'final' THEN in_band_90 END AS in_band_90,
       hour BETWEEN $peak_hours AND is_weekday AS is_peak,
       coalesce(observed >= spike_eur_mwh, false) AS is_spike,
       hindsight OR (model = 'adjusted' AND is_adjusted_late) AS hindsight, final > 150 AS is_tight, final < -10 AS is_glut,
       coalesce(baseload NOT BETWEEN lowest AND highest, false) AS is_new_regime,
       CASE WHEN model = 'final' THEN above_q95 END AS above_q95,
       CASE WHEN model = 'final' THEN below_q05 END AS below_q05,
       run_id, is_current
FROM (
    SELECT s.*, spike_eur_mwh, lowest, highest, baseload,
           unnest(['final', 'chp', 'dispatch', 'yesterday', 'last_week', 'adjusted', 'blend']) AS model,
           unnest([final, chp, dispatch, yesterday, last_week, adjusted, blend]) AS forecast
    FROM stored.scored_periods AS s
    LEFT JOIN stored.recent_levels AS l ON l.delivery_day = s.delivery_day AND l.zone = s.zone
    JOIN (
        SELECT delivery_day, run_id, zone, avg(price_eur_mwh) AS baseload FROM stored.final GROUP BY delivery_day, run_id, zone
    ) AS b ON b.delivery_day = s.delivery_day AND b.run_id = s.run_id AND b.zone = s.zone
)
WHERE forecast IS NOT NULL;

CREATE VIEW price_errors AS
SELECT * EXCLUDE (run_id, is_current) FROM stored.all_errors WHERE is_current;
COMMENT ON VIEW price_errors IS 'Every forecast period that has an auction price, for the models and the naive forecasts.';
COMMENT ON COLUMN price_errors.minutes IS 'Length of the period: the longer of the forecast''s and the auction price''s.';
COMMENT ON COLUMN price_errors.hour IS 'Hour of the Brussels clock, from 0 to 23.';
COMMENT ON COLUMN price_errors.model IS 'final, chp, dispatch, adjusted, blend, or a naive forecast: yesterday or last_week.';
COMMENT ON COLUMN price_errors.yesterday_error_eur_mwh IS 'Error of the last known day''s price at the same clock time: the day before, at a lead of 1.';
COMMENT ON COLUMN price_errors.last_week_error_eur_mwh IS 'Error of the price seven days before at the same clock time.';
COMMENT ON COLUMN price_errors.pinball_eur_mwh IS 'Mean pinball loss of the seven quantiles; null without bands.';
COMMENT ON COLUMN price_errors.in_band_50 IS 'Whether the auction fell from q25 to q75; null without bands.';
COMMENT ON COLUMN price_errors.in_band_80 IS 'Whether the auction fell from q10 to q90; null without bands.';
COMMENT ON COLUMN price_errors.in_band_90 IS 'Whether the auction fell from q05 to q95; null without bands.';
COMMENT ON COLUMN price_errors.is_peak IS 'From 08:00 to 20:00 Brussels time, Monday to Friday.';
COMMENT ON COLUMN price_errors.is_spike IS 'The auction reached twice its mean of the 28 days before, and 50 EUR/MWh above it.';
COMMENT ON COLUMN price_errors.is_tight IS 'final was above 150 EUR/MWh.';
COMMENT ON COLUMN price_errors.is_glut IS 'final was below -10 EUR/MWh.';
COMMENT ON COLUMN price_errors.is_new_regime IS 'The baseload of final lay outside the range of the auction''s in the 28 days before.';
COMMENT ON COLUMN price_errors.above_q95 IS 'Whether the auction was above q95; null without bands.';
COMMENT ON COLUMN price_errors.below_q05 IS 'Whether the auction was below q05; null without bands.';
