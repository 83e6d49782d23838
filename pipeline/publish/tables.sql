-- The tables behind the views. They are no interface: a change to either rebuilds the database when it is next used.
-- The long ones count quarter-hours since 1970 and derive `time`: that takes one byte a row, and a timestamp five.
CREATE SCHEMA stored;

CREATE TABLE stored.layout (digest VARCHAR);

-- From `change_minute` on, the day's clock is `shift_minutes` ahead of the time that has passed since midnight.
CREATE TABLE stored.calendar (
    delivery_day DATE, midnight_minute INTEGER, change_minute INTEGER, shift_minutes INTEGER, is_weekday BOOLEAN
);

CREATE TABLE stored.batches (
    batch INTEGER, source VARCHAR, stored_at TIMESTAMPTZ, dataset VARCHAR,
    covers_from TIMESTAMPTZ, covers_until TIMESTAMPTZ, withdrawn VARCHAR
);
CREATE TABLE stored.observed_prices (
    delivery_day DATE, time TIMESTAMPTZ, minutes INTEGER, zone VARCHAR, price_eur_mwh DOUBLE
);
CREATE TABLE stored.observed_generation (
    delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, technology VARCHAR, power_mw DOUBLE
);
CREATE TABLE stored.observed_net_positions (
    delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, export_mw DOUBLE
);
CREATE TABLE stored.load_forecasts (
    delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, origin VARCHAR, load_mw DOUBLE, published_at TIMESTAMPTZ
);
CREATE TABLE stored.renewable_forecasts (
    delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, technology VARCHAR, origin VARCHAR, power_mw DOUBLE, published_at TIMESTAMPTZ
);
CREATE TABLE stored.fuel_prices (
    date DATE, gas_eur_mwh DOUBLE, gas_day_ahead_eur_mwh DOUBLE, coal_eur_t DOUBLE, oil_eur_bbl DOUBLE,
    co2_eur_t DOUBLE, published_at TIMESTAMPTZ
);
CREATE TABLE stored.units (
    source VARCHAR, zone VARCHAR, technology VARCHAR, name VARCHAR, capacity_mw DOUBLE, efficiency DOUBLE,
    design VARCHAR, eic VARCHAR, second_fuel VARCHAR, is_pool BOOLEAN, availability DOUBLE, must_run_share DOUBLE,
    minimum_share DOUBLE, ramp_share_per_minute DOUBLE, minimum_up_hours DOUBLE, minimum_down_hours DOUBLE,
    heat_led BOOLEAN, commissioned DATE, retired DATE, pump_mw DOUBLE, storage_mwh DOUBLE, year INTEGER,
    published_at TIMESTAMPTZ
);

-- Every version, as it was stored.
CREATE TABLE stored.outages (
    outage_id VARCHAR, revision BIGINT, zone VARCHAR, unit_name VARCHAR, unit_eic VARCHAR, technology VARCHAR,
    kind VARCHAR, start TIMESTAMPTZ, "end" TIMESTAMPTZ, nominal_mw DOUBLE, available_mw DOUBLE,
    published_at TIMESTAMPTZ, cancelled BOOLEAN, batch INTEGER
);
CREATE TABLE stored.futures (
    delivery_day DATE, time TIMESTAMPTZ, minutes INTEGER, zone VARCHAR, product VARCHAR, price_eur_mwh DOUBLE,
    published_at TIMESTAMPTZ, batch INTEGER
);
CREATE TABLE stored.outside_forecasts (
    delivery_day DATE, time TIMESTAMPTZ, minutes INTEGER, zone VARCHAR, forecaster VARCHAR,
    price_forecast_eur_mwh DOUBLE, published_at TIMESTAMPTZ, batch INTEGER
);
CREATE TABLE stored.fuel_forwards (
    first_day DATE, last_day DATE, gas_eur_mwh DOUBLE, gas_day_ahead_eur_mwh DOUBLE, coal_eur_t DOUBLE,
    oil_eur_bbl DOUBLE, co2_eur_t DOUBLE, published_at TIMESTAMPTZ, batch INTEGER
);

-- Every run.
CREATE TABLE stored.runs (
    run_id VARCHAR, delivery_day DATE, issued_at TIMESTAMPTZ, kind VARCHAR, is_current BOOLEAN, status VARCHAR,
    dual_value DOUBLE, gap DOUBLE, iterations INTEGER, seconds DOUBLE, version VARCHAR, model_version VARCHAR,
    minutes INTEGER, network VARCHAR, last_batch INTEGER, as_of TIMESTAMPTZ, lead_days INTEGER, quality VARCHAR,
    hindsight BOOLEAN
);
CREATE TABLE stored.sources (run_id VARCHAR, delivery_day DATE, dataset VARCHAR, source VARCHAR);
CREATE TABLE stored.renewable_origins (run_id VARCHAR, delivery_day DATE, zone VARCHAR, origin VARCHAR);
CREATE TABLE stored.run_zones (run_id VARCHAR, delivery_day DATE, zone VARCHAR, modelled_as VARCHAR);
CREATE TABLE stored.fallbacks (
    run_id VARCHAR, delivery_day DATE, input VARCHAR, zone VARCHAR, detail VARCHAR, doubt DOUBLE, routine BOOLEAN
);
CREATE TABLE stored.drivers (
    run_id VARCHAR, delivery_day DATE, zone VARCHAR, load_mw DOUBLE, wind_mw DOUBLE, solar_mw DOUBLE,
    nuclear_mw DOUBLE, fossil_mw DOUBLE, margin_mw DOUBLE, gas_eur_mwh DOUBLE, co2_eur_t DOUBLE,
    early_auction_eur_mwh DOUBLE, correction_mw DOUBLE, scarcity_mw DOUBLE
);
CREATE TABLE stored.prices (
    run_id VARCHAR, delivery_day DATE, is_current BOOLEAN, time TIMESTAMPTZ, minutes INTEGER, zone VARCHAR,
    model VARCHAR, price_eur_mwh DOUBLE, hindsight BOOLEAN
);
CREATE TABLE stored.final (
    run_id VARCHAR, delivery_day DATE, is_current BOOLEAN, time TIMESTAMPTZ, minutes INTEGER, zone VARCHAR,
    price_eur_mwh DOUBLE, q05 DOUBLE, q10 DOUBLE, q25 DOUBLE, q50 DOUBLE, q75 DOUBLE, q90 DOUBLE, q95 DOUBLE,
    negative_probability DOUBLE, spike_probability DOUBLE, hindsight BOOLEAN, lead_days INTEGER, mean_eur_mwh DOUBLE
);

-- The current run of each day.
CREATE TABLE stored.zones (
    run_id VARCHAR, delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, modelled BOOLEAN,
    price_eur_mwh DOUBLE, reserve_price_eur_mwh DOUBLE, demand_mw DOUBLE, reserve_mw DOUBLE, export_mw DOUBLE,
    shortage_mw DOUBLE, reserve_down_price_eur_mwh DOUBLE, reserve_non_spinning_price_eur_mwh DOUBLE
);
CREATE TABLE stored.generation (
    run_id VARCHAR, delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, technology VARCHAR,
    power_mw DOUBLE, available_mw DOUBLE
);
CREATE TABLE stored.storage (
    run_id VARCHAR, delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, unit VARCHAR, zone VARCHAR,
    turbine_mw DOUBLE, pump_mw DOUBLE, level_mwh DOUBLE, technology VARCHAR
);
CREATE TABLE stored.flows (
    run_id VARCHAR, delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, from_zone VARCHAR, to_zone VARCHAR,
    flow_mw DOUBLE, capacity_mw DOUBLE, shadow_price_eur_mw DOUBLE
);
CREATE TABLE stored.constraints (
    run_id VARCHAR, delivery_day DATE, time TIMESTAMPTZ, minutes INTEGER, name VARCHAR, ram_mw DOUBLE,
    shadow_price_eur_mw DOUBLE
);
CREATE TABLE stored.used_forecasts (
    run_id VARCHAR, delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, zone VARCHAR, load_mw DOUBLE, wind_mw DOUBLE, solar_mw DOUBLE
);
CREATE TABLE stored.used_fuel_prices (
    run_id VARCHAR, delivery_day DATE, gas_eur_mwh DOUBLE, coal_eur_t DOUBLE, oil_eur_bbl DOUBLE, co2_eur_t DOUBLE
);
CREATE TABLE stored.used_outages (
    run_id VARCHAR, delivery_day DATE, zone VARCHAR, technology VARCHAR, unit_name VARCHAR, nominal_mw DOUBLE,
    lost_mw DOUBLE, most_lost_mw DOUBLE
);
-- A border has a `to_zone`. A weekend or a week is under its first day, and need not be of the current run.
CREATE TABLE stored.products (
    run_id VARCHAR, delivery_day DATE, last_day DATE, zone VARCHAR, to_zone VARCHAR, product VARCHAR,
    mean_eur_mwh DOUBLE, q05 DOUBLE, q10 DOUBLE, q25 DOUBLE, q50 DOUBLE, q75 DOUBLE, q90 DOUBLE, q95 DOUBLE
);
CREATE TABLE stored.renewables (
    delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    zone VARCHAR, solar_mw INTEGER, wind_mw INTEGER
);

-- The current run of the latest days only: these rows would outnumber all others.
CREATE TABLE stored.offers (
    run_id VARCHAR, delivery_day DATE, unit VARCHAR, zone VARCHAR, kind VARCHAR, technology VARCHAR, fuel VARCHAR,
    fuel_eur_mwh DOUBLE, carbon_eur_mwh DOUBLE
);
CREATE TABLE stored.fleet (
    run_id VARCHAR, delivery_day DATE, zone VARCHAR, technology VARCHAR, name VARCHAR, capacity_mw DOUBLE, efficiency DOUBLE,
    design VARCHAR, eic VARCHAR, second_fuel VARCHAR, is_pool BOOLEAN, availability DOUBLE, must_run_share DOUBLE,
    minimum_share DOUBLE, ramp_share_per_minute DOUBLE, minimum_up_hours DOUBLE, minimum_down_hours DOUBLE,
    available_mw DOUBLE, offered_mw DOUBLE
);
CREATE TABLE stored.schedule (
    run_id VARCHAR, delivery_day DATE, quarter INTEGER, time TIMESTAMPTZ AS (to_timestamp(quarter * 900::BIGINT)),
    minutes INTEGER, unit VARCHAR, power_mw DOUBLE,
    reserve_mw DOUBLE, commitment DOUBLE, available_mw DOUBLE, marginal_cost_eur_mwh DOUBLE
);

-- What a blend with each weight would have lost on a day, and the weights that follow.
CREATE TABLE stored.blend_losses (
    delivery_day DATE, lead_days INTEGER, zone VARCHAR, forecaster VARCHAR, tenths INTEGER, loss DOUBLE
);
CREATE TABLE stored.blend_weights (
    run_id VARCHAR, delivery_day DATE, zone VARCHAR, forecaster VARCHAR, weight DOUBLE, days INTEGER
);

-- Every run of every variant.
CREATE TABLE stored.variant_runs AS SELECT *, '' AS variant FROM stored.runs;
CREATE TABLE stored.variant_final AS SELECT *, '' AS variant FROM stored.final;
