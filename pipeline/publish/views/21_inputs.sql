CREATE VIEW futures AS
SELECT * FROM stored.futures
QUALIFY batch = max(batch) OVER (PARTITION BY delivery_day, time, minutes, zone, product, published_at);
COMMENT ON VIEW futures IS 'Every publication of the futures that were imported. They are never the auction.';
COMMENT ON COLUMN futures.delivery_day IS 'First day of delivery, in Brussels time.';
COMMENT ON COLUMN futures.product IS 'The contract''s kind, as it was imported: day, week or month_peak, say.';

CREATE VIEW outside_forecasts AS
SELECT * FROM stored.outside_forecasts
QUALIFY batch = max(batch) OVER (PARTITION BY delivery_day, time, minutes, zone, forecaster, published_at);
COMMENT ON VIEW outside_forecasts IS 'Every publication of other forecasters'' prices. They are never the auction.';
COMMENT ON COLUMN outside_forecasts.price_forecast_eur_mwh IS 'Their forecast, EUR/MWh.';

CREATE VIEW fuel_forwards AS
SELECT * FROM stored.fuel_forwards;
COMMENT ON VIEW fuel_forwards IS 'Every publication of forward fuel and carbon prices. Of two alike, the later batch wins.';
