CREATE VIEW run_inputs AS
SELECT * EXCLUDE (quarter) FROM stored.used_forecasts;
COMMENT ON VIEW run_inputs IS 'Load, wind and solar as each day''s current run used them, after screening and filling.';
COMMENT ON COLUMN run_inputs.wind_mw IS 'Wind, MW.';
COMMENT ON COLUMN run_inputs.solar_mw IS 'Solar, MW.';

CREATE VIEW run_fuel_prices AS
SELECT * FROM stored.used_fuel_prices;
COMMENT ON VIEW run_fuel_prices IS 'The fuel and carbon prices that each day''s current run used.';

CREATE VIEW run_outages AS
SELECT * FROM stored.used_outages;
COMMENT ON VIEW run_outages IS 'The units that each day''s current run knew to be out.';
COMMENT ON COLUMN run_outages.lost_mw IS 'Mean loss over the day, MW.';
COMMENT ON COLUMN run_outages.most_lost_mw IS 'Largest loss in any hour, MW.';

CREATE VIEW run_fleet AS
SELECT * FROM stored.fleet;
COMMENT ON VIEW run_fleet IS 'The fossil and nuclear units of each day''s current run.';

CREATE VIEW fleet AS
SELECT * FROM run_fleet WHERE delivery_day = (SELECT max(delivery_day) FROM stored.fleet);
COMMENT ON VIEW fleet IS 'The fossil and nuclear units of the last day forecast. An export of it can be imported.';
COMMENT ON COLUMN run_fleet.name IS 'The unit''s name.';
COMMENT ON COLUMN run_fleet.capacity_mw IS 'Nameplate, MW.';
COMMENT ON COLUMN run_fleet.available_mw IS 'Nameplate less its own outages, as a mean over the day, MW.';
COMMENT ON COLUMN run_fleet.offered_mw IS 'What it bids as a unit, as a mean over the day, MW. Must-run output bids apart.';
COMMENT ON COLUMN fleet.name IS 'The unit''s name.';
COMMENT ON COLUMN fleet.capacity_mw IS 'Nameplate, MW.';
COMMENT ON COLUMN fleet.available_mw IS 'Nameplate less its own outages, as a mean over the day, MW.';
COMMENT ON COLUMN fleet.offered_mw IS 'What it bids as a unit, as a mean over the day, MW. Must-run output bids apart.';
