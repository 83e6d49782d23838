CREATE OR REPLACE VIEW stored.all_prices AS
SELECT delivery_day, time, minutes, zone, model, price_eur_mwh, run_id, is_current, hindsight FROM stored.prices
UNION ALL
SELECT delivery_day, time, minutes, zone, 'final', price_eur_mwh, run_id, is_current, hindsight FROM stored.final;

CREATE VIEW price_forecasts AS
SELECT delivery_day, time, minutes, zone, model, price_eur_mwh, run_id, hindsight
FROM stored.all_prices
WHERE is_current;
COMMENT ON VIEW price_forecasts IS 'Forecast prices of each day''s current run: its last before the auction, live if there is one.';

CREATE VIEW forecast_history AS
SELECT p.delivery_day, p.time, p.minutes, p.zone, p.model, p.price_eur_mwh, p.run_id, r.issued_at, r.kind, r.is_current,
       r.as_of, r.lead_days, r.quality, r.hindsight
FROM stored.all_prices AS p
JOIN stored.runs AS r ON r.run_id = p.run_id AND r.delivery_day = p.delivery_day;
COMMENT ON VIEW forecast_history IS 'Forecast prices of every run, current or not.';
COMMENT ON COLUMN forecast_history.kind IS 'live: issued by forecast before the auction. backfill: any other.';

CREATE VIEW price_comparison AS
SELECT f.* EXCLUDE (hindsight), a.price_eur_mwh AS observed_eur_mwh, f.price_eur_mwh - a.price_eur_mwh AS error_eur_mwh,
       a.observed_minutes, f.hindsight
FROM price_forecasts AS f
LEFT JOIN stored.auction AS a ON a.delivery_day = f.delivery_day AND a.time = f.time AND a.zone = f.zone;
COMMENT ON VIEW price_comparison IS 'Forecast prices beside the auction''s.';

CREATE OR REPLACE VIEW stored.all_quantiles AS
SELECT f.delivery_day, f.time, f.minutes, f.zone, f.price_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       negative_probability, a.price_eur_mwh AS observed_eur_mwh, a.observed_minutes, f.run_id, f.is_current,
       f.hindsight, f.spike_probability, f.mean_eur_mwh
FROM stored.final AS f
LEFT JOIN stored.auction AS a ON a.delivery_day = f.delivery_day AND a.time = f.time AND a.zone = f.zone;

CREATE VIEW price_quantiles AS
SELECT * EXCLUDE (is_current) FROM stored.all_quantiles WHERE is_current;
COMMENT ON VIEW price_quantiles IS 'The final forecast with its quantiles, beside the auction.';

CREATE VIEW daily_prices AS
SELECT delivery_day, zone, model,
       avg(price_eur_mwh) AS baseload_eur_mwh,
       avg(price_eur_mwh) FILTER (WHERE is_peak) AS peak_eur_mwh,
       CASE WHEN count(observed_eur_mwh) = count(*) THEN avg(observed_eur_mwh) END AS observed_baseload_eur_mwh,
       CASE WHEN count(observed_eur_mwh) = count(*) THEN avg(observed_eur_mwh) FILTER (WHERE is_peak) END
           AS observed_peak_eur_mwh,
       is_weekday, run_id, hindsight
FROM (
    SELECT *, $clock_minute // 60 BETWEEN $peak_hours AS is_peak
    FROM price_comparison JOIN stored.calendar USING (delivery_day)
)
GROUP BY delivery_day, zone, model, is_weekday, run_id, hindsight;
COMMENT ON VIEW daily_prices IS 'Baseload and peak of each day, forecast and observed.';

CREATE VIEW zone_spreads AS
WITH modelled AS (
    FROM price_comparison SEMI JOIN (FROM run_zones WHERE modelled_as = 'plant') USING (run_id, delivery_day, zone)
)
SELECT a.delivery_day, a.time, a.minutes, a.zone AS from_zone, b.zone AS to_zone, a.model,
       b.price_eur_mwh - a.price_eur_mwh AS spread_eur_mwh,
       b.observed_eur_mwh - a.observed_eur_mwh AS observed_spread_eur_mwh,
       a.run_id, a.hindsight
FROM modelled AS a
JOIN modelled AS b
    ON b.delivery_day = a.delivery_day AND b.time = a.time AND b.model = a.model AND b.zone <> a.zone;
COMMENT ON VIEW zone_spreads IS 'Price differences between every two modelled zones, in both directions.';

CREATE VIEW reserve_prices AS
SELECT delivery_day, time, minutes, zone, reserve_price_eur_mwh, reserve_mw, run_id,
    reserve_down_price_eur_mwh, reserve_non_spinning_price_eur_mwh
FROM stored.zones
WHERE modelled;
COMMENT ON VIEW reserve_prices IS 'The model''s prices of upward spinning, downward and non-spinning reserve.';
COMMENT ON COLUMN reserve_prices.reserve_mw IS 'Upward spinning reserve required in the zone.';
