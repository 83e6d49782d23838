CREATE VIEW outlook AS
SELECT first_day, last_day, zone, product, mean_eur_mwh, q05, q10, q25, q50, q75, q90, q95, observed_eur_mwh, run_id,
       as_of, made_at, members, warnings
FROM stored.outlook
LEFT JOIN (
    SELECT first_day, last_day, zone, product,
           sum(paid * delivers) / sum(minutes * delivers) AS observed_eur_mwh
    FROM (
        SELECT *, (product LIKE '%base' OR is_peak = (product <> 'off_peak'))::INTEGER AS delivers
        FROM (
            SELECT *, first_day + unnest(range(last_day - first_day + 1))::INTEGER AS delivery_day
            FROM (SELECT DISTINCT first_day, last_day, zone, product FROM stored.outlook)
        )
        JOIN (
            SELECT delivery_day, zone, day_minutes, is_peak, sum(price_eur_mwh * minutes) AS paid, sum(minutes) AS minutes
            FROM stored.auction_periods GROUP BY delivery_day, zone, day_minutes, is_peak
            QUALIFY sum(sum(minutes)) OVER (PARTITION BY delivery_day, zone) = day_minutes
        ) USING (delivery_day, zone)
    )
    GROUP BY first_day, last_day, zone, product
    HAVING count(DISTINCT delivery_day) = last_day - first_day + 1
) USING (first_day, last_day, zone, product);
COMMENT ON VIEW outlook IS 'Every outlook made: days, weekends, weeks and months with their bands, beside the auction.';
COMMENT ON COLUMN outlook.run_id IS 'The outlook''s own. It is not in runs.';
COMMENT ON COLUMN outlook.made_at IS 'When the outlook was stored. A replay of changed inputs adds one with the same as_of.';
COMMENT ON COLUMN outlook.members IS 'The weather models behind it, or earlier years.';
COMMENT ON COLUMN outlook.warnings IS 'What was missing and what stood in for it, one a line.';
