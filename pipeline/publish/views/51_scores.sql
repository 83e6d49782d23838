-- A ratio to a naive forecast counts only the periods that both have.
CREATE OR REPLACE MACRO scores_between(first_day, last_day) AS TABLE
SELECT zone, model, slice, count(*) AS days, sum(hours) AS hours,
       sum(absolute) / sum(hours) AS mae_eur_mwh,
       sqrt(sum(squared) / sum(hours)) AS rmse_eur_mwh,
       sum(signed) / sum(hours) AS bias_eur_mwh,
       avg(abs(signed / hours)) AS daily_mae_eur_mwh,
       sum(beside_yesterday) / nullif(sum(yesterday), 0) AS relative_to_yesterday,
       sum(beside_last_week) / nullif(sum(last_week), 0) AS relative_to_last_week,
       coalesce(sum(band_hours), 0) AS band_hours,
       sum(pinball) / sum(band_hours) AS pinball_eur_mwh,
       sum(in_50) / sum(band_hours) AS coverage_50,
       sum(in_80) / sum(band_hours) AS coverage_80,
       sum(in_90) / sum(band_hours) AS coverage_90,
       bool_or(hindsight) AS hindsight,
       sum(above) / sum(band_hours) AS share_above_q95,
       sum(below) / sum(band_hours) AS share_below_q05
FROM (
    SELECT delivery_day, zone, model, slice, bool_or(hindsight) AS hindsight, sum(weight) AS hours,
           sum(weight * abs(error_eur_mwh)) AS absolute,
           sum(weight * error_eur_mwh * error_eur_mwh) AS squared,
           sum(weight * error_eur_mwh) AS signed,
           sum(CASE WHEN yesterday_error_eur_mwh IS NOT NULL THEN weight * abs(error_eur_mwh) END) AS beside_yesterday,
           sum(CASE WHEN last_week_error_eur_mwh IS NOT NULL THEN weight * abs(error_eur_mwh) END) AS beside_last_week,
           sum(weight * abs(yesterday_error_eur_mwh)) AS yesterday,
           sum(weight * abs(last_week_error_eur_mwh)) AS last_week,
           sum(CASE WHEN pinball_eur_mwh IS NOT NULL THEN weight END) AS band_hours,
           sum(weight * pinball_eur_mwh) AS pinball,
           sum(weight * in_band_50::INTEGER) AS in_50,
           sum(weight * in_band_80::INTEGER) AS in_80,
           sum(weight * in_band_90::INTEGER) AS in_90,
           sum(weight * above_q95::INTEGER) AS above,
           sum(weight * below_q05::INTEGER) AS below
    FROM (
        SELECT *, minutes / 60 AS weight, unnest([
            'baseload', CASE WHEN is_peak THEN 'peak' END, CASE WHEN is_spike THEN 'spike' END,
            CASE WHEN observed_eur_mwh < 0 THEN 'negative' END, CASE WHEN is_tight THEN 'tight' END,
            CASE WHEN is_glut THEN 'glut' END, CASE WHEN is_new_regime THEN 'new_regime' END
        ]) AS slice
        FROM price_errors
        WHERE delivery_day BETWEEN first_day::DATE AND last_day::DATE
    )
    WHERE slice IS NOT NULL
    GROUP BY delivery_day, zone, model, slice
)
GROUP BY zone, model, slice;

CREATE VIEW scores AS
SELECT * FROM scores_between('2000-01-01', '2099-12-31');
COMMENT ON VIEW scores IS 'Errors over every day held. scores_between(first_day, last_day) gives them for a range.';
COMMENT ON COLUMN scores.model IS 'final, chp, dispatch, adjusted, blend, or a naive forecast: yesterday or last_week.';
COMMENT ON COLUMN scores.slice IS 'baseload: every period. peak, spike, tight, glut, new_regime: as in price_errors. negative: the auction was below zero.';
COMMENT ON COLUMN scores.hindsight IS 'True if any day scored is hindsight, as in the view runs.';
COMMENT ON COLUMN scores.days IS 'Days with a scored period.';
COMMENT ON COLUMN scores.hours IS 'Hours scored.';
COMMENT ON COLUMN scores.mae_eur_mwh IS 'Mean absolute error, EUR/MWh.';
COMMENT ON COLUMN scores.rmse_eur_mwh IS 'Root mean square error, EUR/MWh.';
COMMENT ON COLUMN scores.bias_eur_mwh IS 'Mean of forecast minus observed, EUR/MWh.';
COMMENT ON COLUMN scores.daily_mae_eur_mwh IS 'Mean absolute error of each day''s mean over the slice, as a block trades, EUR/MWh.';
COMMENT ON COLUMN scores.relative_to_yesterday IS 'MAE over that of yesterday''s price in the same periods. Below 1 is better.';
COMMENT ON COLUMN scores.relative_to_last_week IS 'MAE over that of last week''s price in the same periods. Below 1 is better.';
COMMENT ON COLUMN scores.band_hours IS 'Hours behind the pinball loss and the coverages.';
COMMENT ON COLUMN scores.pinball_eur_mwh IS 'Mean pinball loss of the seven quantiles, EUR/MWh; null without bands.';
COMMENT ON COLUMN scores.coverage_50 IS 'Share of the time that the auction fell from q25 to q75; null without bands.';
COMMENT ON COLUMN scores.coverage_80 IS 'Share of the time that the auction fell from q10 to q90; null without bands.';
COMMENT ON COLUMN scores.coverage_90 IS 'Share of the time that the auction fell from q05 to q95; null without bands.';
COMMENT ON COLUMN scores.share_above_q95 IS 'Share of the time that the auction was above q95; null without bands.';
COMMENT ON COLUMN scores.share_below_q05 IS 'Share of the time that the auction was below q05; null without bands.';

-- Diebold-Mariano on each day's mean absolute error, since one auction sets all of a day's prices. Errors persist
-- from day to day, so the variance is Newey and West's over seven days. DuckDB has no normal distribution: the
-- p-value is Zelen and Severo's approximation, good to 2e-7.
CREATE OR REPLACE MACRO score_tests_between(first_day, last_day) AS TABLE
WITH losses AS MATERIALIZED (
    SELECT delivery_day, zone, model, sum(minutes) AS minutes, sum(minutes * abs(error_eur_mwh)) / sum(minutes) AS loss,
           coalesce(list_position(['final', 'chp', 'dispatch', 'yesterday', 'last_week'], model), 6) AS place
    FROM price_errors
    WHERE delivery_day BETWEEN first_day::DATE AND last_day::DATE
    GROUP BY delivery_day, zone, model
), differences AS MATERIALIZED (
    SELECT a.delivery_day, a.zone, a.model, b.model AS benchmark, a.loss - b.loss AS difference,
           a.loss - b.loss - avg(a.loss - b.loss) OVER (PARTITION BY a.zone, a.model, b.model) AS deviation
    FROM losses AS a
    JOIN losses AS b ON b.delivery_day = a.delivery_day AND b.zone = a.zone AND b.minutes = a.minutes
    WHERE a.place <= 3 AND a.place < b.place AND (a.place = 1 OR b.place < 6)
), spreads AS (
    SELECT a.zone, a.model, a.benchmark,
           count(*) FILTER (WHERE lag = 0) AS days, avg(a.difference) FILTER (WHERE lag = 0) AS difference,
           sum(CASE WHEN lag = 0 THEN 1 ELSE 2 * (1 - lag / 8) END * a.deviation * b.deviation) AS variance
    FROM (SELECT *, unnest([0, 1, 2, 3, 4, 5, 6, 7]) AS lag FROM differences) AS a
    JOIN differences AS b
        ON b.delivery_day = a.delivery_day - lag AND b.zone = a.zone AND b.model = a.model AND b.benchmark = a.benchmark
    GROUP BY a.zone, a.model, a.benchmark
)
SELECT zone, model, benchmark, days, difference AS difference_eur_mwh, statistic,
       sqrt(2 / pi()) * exp(-statistic * statistic / 2)
           * t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429)))) AS p_value
FROM (
    SELECT *, 1 / (1 + 0.2316419 * abs(statistic)) AS t
    FROM (
        SELECT *, CASE WHEN days >= 28 AND variance > 1e-12 THEN difference * days / sqrt(variance) END AS statistic
        FROM spreads
    )
);

CREATE VIEW score_tests AS
SELECT * FROM score_tests_between('2000-01-01', '2099-12-31');
COMMENT ON VIEW score_tests IS 'Diebold-Mariano tests over every day held. score_tests_between(first_day, last_day) takes a range.';
COMMENT ON COLUMN score_tests.benchmark IS 'The other model, or a naive forecast: yesterday or last_week.';
COMMENT ON COLUMN score_tests.days IS 'Days on which both were scored over the same periods.';
COMMENT ON COLUMN score_tests.difference_eur_mwh IS 'The model''s daily MAE minus the benchmark''s. Below zero the model is better.';
COMMENT ON COLUMN score_tests.statistic IS 'The difference in standard errors; null under 28 days, or if it never varies.';
COMMENT ON COLUMN score_tests.p_value IS 'Two-sided probability of so large a statistic if both were equally accurate.';
