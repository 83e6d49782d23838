-- The daily products at the auction's prices, on days that have them all. pipeline/products/traded.py defines them.
CREATE OR REPLACE VIEW stored.auction_products AS
SELECT delivery_day, zone,
       unnest(['base', 'peak', 'off_peak', 'top_bottom_2h', 'solar_capture', 'wind_capture']) AS product,
       unnest([base, peak, off_peak, list_avg(rising[-extreme:]) - list_avg(rising[:extreme]), solar, wind]) AS price_eur_mwh,
       day_minutes
FROM (
    SELECT delivery_day, zone, day_minutes, 120 // minutes AS extreme, list_sort(list(price_eur_mwh)) AS rising,
           avg(price_eur_mwh) AS base,
           avg(price_eur_mwh) FILTER (WHERE is_peak) AS peak,
           avg(price_eur_mwh) FILTER (WHERE NOT is_peak) AS off_peak,
           sum(price_eur_mwh * solar_mw) / nullif(sum(solar_mw), 0) AS solar,
           sum(price_eur_mwh * wind_mw) / nullif(sum(wind_mw), 0) AS wind
    FROM (
        SELECT *, 1440 - shift_minutes AS day_minutes, is_weekday AND $clock_minute // 60 BETWEEN $peak_hours AS is_peak,
               CASE WHEN delivery_day < $first_quarter_hour_day THEN 60 ELSE 15 END AS minutes
        FROM stored.auction
        JOIN stored.calendar USING (delivery_day)
        LEFT JOIN stored.renewables USING (delivery_day, time, zone)
    )
    GROUP BY delivery_day, zone, day_minutes, minutes
    HAVING count(*) * minutes = day_minutes
);

CREATE VIEW product_forecasts AS
SELECT p.delivery_day AS first_day, last_day, p.zone, p.product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       a.price_eur_mwh AS observed_eur_mwh, run_id
FROM stored.products AS p
LEFT JOIN stored.auction_products AS a ON a.delivery_day = p.delivery_day AND a.zone = p.zone AND a.product = p.product
WHERE to_zone IS NULL AND last_day = p.delivery_day
UNION ALL
-- Every weekday has twelve peak hours, since the clocks change on Sundays.
SELECT p.delivery_day, last_day, p.zone, p.product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       CASE WHEN count(a.price_eur_mwh) = count(*) THEN sum(a.price_eur_mwh * day_minutes) / sum(day_minutes) END, run_id
FROM (
    SELECT *, delivery_day + unnest(range(last_day - delivery_day + 1))::INTEGER AS day, split_part(product, '_', 2) AS part
    FROM stored.products WHERE last_day > delivery_day
) AS p
LEFT JOIN stored.auction_products AS a ON a.delivery_day = p.day AND a.zone = p.zone AND a.product = p.part
GROUP BY p.delivery_day, last_day, p.zone, p.product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95, run_id;
COMMENT ON VIEW product_forecasts IS 'Traded products with their bands, from the price paths, beside the auction.';
COMMENT ON COLUMN product_forecasts.run_id IS 'The run of first_day. The other days'' runs were made on the same date.';

CREATE VIEW border_values AS
SELECT p.delivery_day AS first_day, last_day, p.zone, product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       a.value_eur_mwh AS observed_eur_mwh, run_id, p.to_zone
FROM stored.products AS p
LEFT JOIN (
    SELECT b.delivery_day, b.zone, b.to_zone, avg(greatest(there.price_eur_mwh - here.price_eur_mwh, 0)) AS value_eur_mwh
    FROM stored.products AS b
    JOIN stored.auction AS here ON here.delivery_day = b.delivery_day AND here.zone = b.zone
    JOIN stored.auction AS there ON there.delivery_day = b.delivery_day AND there.zone = b.to_zone AND there.time = here.time
    JOIN stored.calendar AS c ON c.delivery_day = b.delivery_day
    GROUP BY b.delivery_day, b.zone, b.to_zone, shift_minutes
    HAVING count(*) * CASE WHEN b.delivery_day < $first_quarter_hour_day THEN 60 ELSE 15 END = 1440 - shift_minutes
) AS a ON a.delivery_day = p.delivery_day AND a.zone = p.zone AND a.to_zone = p.to_zone
WHERE p.to_zone IS NOT NULL;
COMMENT ON VIEW border_values IS 'What capacity from zone to to_zone is worth: the day''s mean of the spread where it is positive, else zero.';
