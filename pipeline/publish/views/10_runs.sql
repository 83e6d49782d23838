CREATE VIEW runs AS
SELECT * FROM stored.runs;
COMMENT ON VIEW runs IS 'Every run of every day, with how its solve ended.';
COMMENT ON COLUMN runs.kind IS 'live: issued by forecast before the auction. backfill: any other.';

CREATE VIEW run_zones AS
SELECT * FROM stored.run_zones;
COMMENT ON VIEW run_zones IS 'The zones that each run forecast, and how each was modelled.';
COMMENT ON COLUMN run_zones.modelled_as IS 'plant: by its units. supply_curve: as a neighbour in the case. statistical: outside the case.';

CREATE VIEW run_sources AS
SELECT * FROM stored.sources;
COMMENT ON VIEW run_sources IS 'The imports and downloads that supplied each input of each run.';

CREATE VIEW run_renewable_origins AS
SELECT * FROM stored.renewable_origins;
COMMENT ON VIEW run_renewable_origins IS 'Whose wind and solar forecast each run used in each zone.';

CREATE VIEW run_fallbacks AS
SELECT * FROM stored.fallbacks;
COMMENT ON VIEW run_fallbacks IS 'The inputs that each run lacked, and what stood in for them.';
COMMENT ON COLUMN run_fallbacks.zone IS 'The zone concerned; null if it is all of them.';
COMMENT ON COLUMN run_fallbacks.doubt IS 'How wrong the stand-in may be. A run whose doubts add up to 1 is poor.';
COMMENT ON COLUMN run_fallbacks.routine IS 'True for a gap that is always there. It raises no warning.';

CREATE VIEW run_drivers AS
SELECT * FROM stored.drivers;
COMMENT ON VIEW run_drivers IS 'The main inputs of each run, as means over the day. Runs of release 0.2.0 have none.';
COMMENT ON COLUMN run_drivers.load_mw IS 'Forecast load.';
COMMENT ON COLUMN run_drivers.wind_mw IS 'Forecast wind.';
COMMENT ON COLUMN run_drivers.solar_mw IS 'Forecast solar.';
COMMENT ON COLUMN run_drivers.nuclear_mw IS 'Available nuclear plant.';
COMMENT ON COLUMN run_drivers.fossil_mw IS 'Available gas, coal, lignite and oil plant.';
COMMENT ON COLUMN run_drivers.margin_mw IS 'The part of fossil_mw that the model does not run.';
COMMENT ON COLUMN run_drivers.gas_eur_mwh IS 'The gas price used, EUR/MWh.';
COMMENT ON COLUMN run_drivers.co2_eur_t IS 'The carbon price used, EUR/t.';
COMMENT ON COLUMN run_drivers.early_auction_eur_mwh IS 'Baseload of the zone''s early auction; null if none was out.';
COMMENT ON COLUMN run_drivers.correction_mw IS 'Mean of what was fitted to past prices and added to load.';
COMMENT ON COLUMN run_drivers.scarcity_mw IS 'Most MW of scarcity offers running in any period.';

CREATE VIEW input_batches AS
SELECT * FROM stored.batches;
COMMENT ON VIEW input_batches IS 'Every import and download that the base reads, one row for each dataset in it.';
COMMENT ON COLUMN input_batches.withdrawn IS 'The parts of the batch that were withdrawn; empty if none.';
