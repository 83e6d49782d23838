CREATE VIEW observed_prices AS
SELECT * FROM stored.observed_prices;
COMMENT ON VIEW observed_prices IS 'Auction prices of every zone held, at the resolution they arrived in.';

CREATE VIEW observed_generation AS
SELECT * EXCLUDE (quarter) FROM stored.observed_generation;
COMMENT ON VIEW observed_generation IS 'Actual generation of the modelled zones, by technology.';

CREATE VIEW observed_net_positions AS
SELECT * EXCLUDE (quarter) FROM stored.observed_net_positions;
COMMENT ON VIEW observed_net_positions IS 'Published net positions of the modelled zones.';

-- Auction prices on the market's own periods, which were hours before they became quarter-hours.
-- An hour needs all four of its quarters. Times are shifted as numbers, which needs no time zone and is much faster.
CREATE OR REPLACE VIEW stored.auction AS
SELECT delivery_day, time, zone, price_eur_mwh, minutes AS observed_minutes
FROM stored.observed_prices
WHERE minutes = CASE WHEN delivery_day < $first_quarter_hour_day THEN 60 ELSE 15 END
UNION ALL
SELECT delivery_day, to_timestamp(epoch_ms(time) // 3600000 * 3600), zone,
       sum(price_eur_mwh * minutes) / 60, max(minutes)
FROM stored.observed_prices
WHERE delivery_day < $first_quarter_hour_day AND minutes < 60
GROUP BY 1, 2, 3
HAVING sum(minutes) = 60
UNION ALL
SELECT delivery_day, to_timestamp(epoch_ms(time) // 1000 + 900 * part), zone, price_eur_mwh, minutes
FROM stored.observed_prices, (VALUES (0), (1), (2), (3)) AS quarters (part)
WHERE delivery_day >= $first_quarter_hour_day AND minutes > 15 AND 15 * part < minutes;
