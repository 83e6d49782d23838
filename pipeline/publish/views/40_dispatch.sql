CREATE VIEW generation AS
SELECT delivery_day, time, minutes, zone, technology, power_mw, available_mw, run_id
FROM stored.generation;
COMMENT ON VIEW generation IS 'Modelled generation by technology. Pumping and charging are technologies of their own, and positive.';

CREATE VIEW unit_generation AS
SELECT s.delivery_day, s.time, s.minutes, o.zone, s.unit, o.kind, o.technology, o.fuel, s.power_mw, s.reserve_mw,
       s.commitment, s.available_mw, s.marginal_cost_eur_mwh, o.fuel_eur_mwh, o.carbon_eur_mwh, s.run_id
FROM stored.schedule AS s
JOIN stored.offers AS o ON o.delivery_day = s.delivery_day AND o.unit = s.unit;
COMMENT ON VIEW unit_generation IS 'Each unit''s output and cost, for the latest operations.unit_detail_days days.';
COMMENT ON COLUMN unit_generation.kind IS 'thermal: has an on/off decision. convex: any output within its limits.';

CREATE VIEW storage AS
SELECT delivery_day, time, minutes, zone, unit, turbine_mw, pump_mw, level_mwh, run_id,
       coalesce(technology, 'pumped_storage') AS technology
FROM stored.storage;
COMMENT ON VIEW storage IS 'Modelled pumped storage and batteries.';
COMMENT ON COLUMN storage.technology IS 'pumped_storage or battery.';

CREATE VIEW net_positions AS
SELECT delivery_day, time, minutes, zone, modelled, export_mw, demand_mw, shortage_mw, price_eur_mwh, run_id
FROM stored.zones;
COMMENT ON VIEW net_positions IS 'The balance of every zone in the case, neighbours and cable ends included.';
COMMENT ON COLUMN net_positions.price_eur_mwh IS 'The convex hull price, EUR/MWh.';

CREATE VIEW flows AS
SELECT delivery_day, time, minutes, from_zone, to_zone, flow_mw, capacity_mw, shadow_price_eur_mw, run_id
FROM stored.flows;
COMMENT ON VIEW flows IS 'Modelled exchanges on borders with a transfer capacity, one row a direction.';

CREATE VIEW binding_constraints AS
SELECT delivery_day, time, minutes, 'flow_based' AS kind, name, ram_mw AS limit_mw, shadow_price_eur_mw, run_id
FROM stored.constraints
UNION ALL
SELECT delivery_day, time, minutes, 'border', from_zone || ' > ' || to_zone, capacity_mw, shadow_price_eur_mw, run_id
FROM stored.flows
WHERE shadow_price_eur_mw > 1e-6;
COMMENT ON VIEW binding_constraints IS 'The network limits that separate prices.';
COMMENT ON COLUMN binding_constraints.kind IS 'flow_based: a row of the domain. border: a transfer capacity.';
