CREATE VIEW price_moves AS
WITH shown AS (SELECT run_id FROM stored.runs WHERE is_current)
SELECT * EXCLUDE (part) FROM stored.price_moves WHERE run_id IN (FROM shown) AND since_run_id IN (FROM shown);
COMMENT ON VIEW price_moves IS 'The change in final from the day before''s forecast, by cause. A zone''s causes add up to it.';
COMMENT ON COLUMN price_moves.cause IS 'load, wind, solar, availability, fuels, grid, neighbours, early_auctions or correction.';
COMMENT ON COLUMN price_moves.baseload_eur_mwh IS 'Its part of the change in baseload, EUR/MWh.';
COMMENT ON COLUMN price_moves.peak_eur_mwh IS 'Its part of the change from 08:00 to 20:00 Brussels time, EUR/MWh.';
COMMENT ON COLUMN price_moves.since_run_id IS 'The day before''s run.';

CREATE VIEW sensitivities AS
SELECT * EXCLUDE (part) FROM stored.sensitivities WHERE run_id IN (SELECT run_id FROM stored.runs WHERE is_current);
COMMENT ON VIEW sensitivities IS 'final in the modelled zones, under steps of residual load in each of them in turn.';
COMMENT ON COLUMN sensitivities.step_zone IS 'The zone whose residual load changes.';
COMMENT ON COLUMN sensitivities.step_mw IS 'Added to its load in every period, MW. 0 is the forecast itself.';
COMMENT ON COLUMN sensitivities.difference_eur_mwh IS 'The price less the forecast as it was issued, EUR/MWh.';
