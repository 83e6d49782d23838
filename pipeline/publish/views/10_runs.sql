CREATE VIEW runs AS
SELECT * FROM stored.runs;
COMMENT ON VIEW runs IS 'Every run of every day, with how its solve ended.';
COMMENT ON COLUMN runs.kind IS 'live: issued by forecast before the auction. backfill: any other.';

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

CREATE VIEW input_batches AS
SELECT * FROM stored.batches;
COMMENT ON VIEW input_batches IS 'Every import and download in the store, one row for each dataset in it.';
