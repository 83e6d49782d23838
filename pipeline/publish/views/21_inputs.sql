CREATE VIEW load_forecasts AS
SELECT * EXCLUDE (quarter) FROM stored.load_forecasts;
COMMENT ON VIEW load_forecasts IS 'The load forecasts held for the modelled zones: the last version of each origin.';

CREATE VIEW renewable_forecasts AS
SELECT * EXCLUDE (quarter) FROM stored.renewable_forecasts;
COMMENT ON VIEW renewable_forecasts IS 'The wind and solar forecasts held for the modelled zones: the last version of each origin.';

CREATE VIEW fuel_prices AS
SELECT * FROM stored.fuel_prices;
COMMENT ON VIEW fuel_prices IS 'The fuel and carbon prices held.';
COMMENT ON COLUMN fuel_prices.date IS 'Day of the quote.';

CREATE VIEW outages AS
SELECT * FROM stored.outages
QUALIFY rank() OVER (PARTITION BY outage_id ORDER BY revision DESC, batch DESC) = 1;
COMMENT ON VIEW outages IS 'The last revision held of each outage filing: a row for each of its stretches.';
COMMENT ON COLUMN outages.outage_id IS 'The filing.';
COMMENT ON COLUMN outages.revision IS 'Its revision.';
COMMENT ON COLUMN outages.unit_eic IS 'The unit''s code.';
COMMENT ON COLUMN outages.kind IS 'planned or forced.';
COMMENT ON COLUMN outages.start IS 'Start of the stretch.';
COMMENT ON COLUMN outages."end" IS 'End of the stretch.';
COMMENT ON COLUMN outages.cancelled IS 'True if the filing was cancelled.';

CREATE VIEW units AS
SELECT * FROM stored.units;
COMMENT ON VIEW units IS 'Every list of units held. The view fleet shows what the model made of them.';
COMMENT ON COLUMN units.source IS 'The list that it is from. own is the user''s.';
COMMENT ON COLUMN units.name IS 'The unit''s name.';
COMMENT ON COLUMN units.capacity_mw IS 'Nameplate, MW.';
COMMENT ON COLUMN units.heat_led IS 'True if it runs for its heat.';
COMMENT ON COLUMN units.commissioned IS 'First day in the market.';
COMMENT ON COLUMN units.retired IS 'First day out of it.';
COMMENT ON COLUMN units.storage_mwh IS 'What it can store, MWh.';
COMMENT ON COLUMN units.year IS 'The year that the list describes, if it is one of a series.';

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
