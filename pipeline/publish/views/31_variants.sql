CREATE VIEW variant_runs AS
SELECT * FROM stored.variant_runs;
COMMENT ON VIEW variant_runs IS 'Every run of every variant, with the columns of the view runs.';
COMMENT ON COLUMN variant_runs.kind IS 'live: issued by forecast before the auction. backfill: any other.';

CREATE OR REPLACE VIEW stored.all_variant_quantiles AS
SELECT f.delivery_day, f.time, f.minutes, f.zone, f.price_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       negative_probability, a.price_eur_mwh AS observed_eur_mwh, a.observed_minutes, f.run_id, f.is_current,
       f.hindsight, f.spike_probability, f.mean_eur_mwh, f.variant
FROM stored.variant_final AS f
LEFT JOIN stored.auction AS a ON a.delivery_day = f.delivery_day AND a.time = f.time AND a.zone = f.zone;

CREATE VIEW variant_forecasts AS
SELECT * EXCLUDE (is_current) FROM stored.all_variant_quantiles WHERE is_current;
COMMENT ON VIEW variant_forecasts IS 'The final forecast of each variant, as price_quantiles has the base''s.';
