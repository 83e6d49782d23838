CREATE OR REPLACE VIEW stored.auction_periods AS
SELECT delivery_day, time, zone, price_eur_mwh, 1440 - shift_minutes AS day_minutes,
       CASE WHEN delivery_day < $first_quarter_hour_day THEN 60 ELSE 15 END AS minutes,
       is_weekday AND $clock_minute // 60 BETWEEN $peak_hours AS is_peak
FROM stored.auction
JOIN stored.calendar USING (delivery_day);

-- The daily products at the auction's prices, on days that have them all. pipeline/products/traded.py defines them.
CREATE OR REPLACE VIEW stored.auction_products AS
SELECT delivery_day, zone,
       unnest(['base', 'peak', 'off_peak', 'top_bottom_2h', 'solar_capture', 'wind_capture']) AS product,
       unnest([base, peak, off_peak, list_avg(rising[-extreme:]) - list_avg(rising[:extreme]), solar, wind]) AS price_eur_mwh
FROM (
    SELECT delivery_day, zone, 120 // minutes AS extreme, list_sort(list(price_eur_mwh)) AS rising,
           avg(price_eur_mwh) AS base,
           avg(price_eur_mwh) FILTER (WHERE is_peak) AS peak,
           avg(price_eur_mwh) FILTER (WHERE NOT is_peak) AS off_peak,
           sum(price_eur_mwh * solar_mw) / nullif(sum(solar_mw), 0) AS solar,
           sum(price_eur_mwh * wind_mw) / nullif(sum(wind_mw), 0) AS wind
    FROM stored.auction_periods
    LEFT JOIN stored.renewables USING (delivery_day, time, zone)
    GROUP BY delivery_day, zone, day_minutes, minutes
    HAVING sum(minutes) = day_minutes
);

-- Likewise the weekends and weeks that were forecast.
CREATE OR REPLACE VIEW stored.auction_blocks AS
SELECT first_day AS delivery_day, zone, product, sum(paid) / sum(delivered) AS price_eur_mwh
FROM (
    SELECT first_day, last_day, zone, product,
           sum(price_eur_mwh * minutes) FILTER (WHERE is_peak OR product <> 'week_peak') AS paid,
           sum(minutes) FILTER (WHERE is_peak OR product <> 'week_peak') AS delivered
    FROM (
        SELECT p.delivery_day AS first_day, last_day, zone, product,
               p.delivery_day + unnest(range(last_day - p.delivery_day + 1))::INTEGER AS delivery_day
        FROM stored.products AS p WHERE last_day > p.delivery_day
    )
    JOIN stored.auction_periods USING (delivery_day, zone)
    GROUP BY first_day, last_day, zone, product, delivery_day, day_minutes
    HAVING sum(minutes) = day_minutes
)
GROUP BY first_day, last_day, zone, product
HAVING count(*) = last_day - first_day + 1;

CREATE VIEW product_forecasts AS
SELECT delivery_day AS first_day, last_day, zone, product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       price_eur_mwh AS observed_eur_mwh, run_id
FROM stored.products
LEFT JOIN (FROM stored.auction_products UNION ALL FROM stored.auction_blocks) USING (delivery_day, zone, product)
WHERE to_zone IS NULL;
COMMENT ON VIEW product_forecasts IS 'Traded products with their bands, from the price paths, beside the auction.';
COMMENT ON COLUMN product_forecasts.run_id IS 'The run of first_day. The other days'' runs were made on the same date.';

CREATE VIEW border_values AS
SELECT delivery_day AS first_day, last_day, zone, product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95,
       value_eur_mwh AS observed_eur_mwh, run_id, to_zone
FROM stored.products
LEFT JOIN (
    SELECT b.delivery_day, b.zone, b.to_zone, avg(greatest(there.price_eur_mwh - here.price_eur_mwh, 0)) AS value_eur_mwh
    FROM stored.products AS b
    JOIN stored.auction_periods AS here ON here.delivery_day = b.delivery_day AND here.zone = b.zone
    JOIN stored.auction AS there ON there.delivery_day = b.delivery_day AND there.zone = b.to_zone AND there.time = here.time
    GROUP BY b.delivery_day, b.zone, b.to_zone, day_minutes
    HAVING sum(minutes) = day_minutes
) USING (delivery_day, zone, to_zone)
WHERE to_zone IS NOT NULL;
COMMENT ON VIEW border_values IS 'What capacity from zone to to_zone is worth: the day''s mean of the spread where it is positive, else zero.';
