CREATE TABLE stored.sensitivities (
    part VARCHAR, delivery_day DATE, time TIMESTAMPTZ, minutes INTEGER, zone VARCHAR, step_zone VARCHAR, step_mw DOUBLE,
    price_eur_mwh DOUBLE, difference_eur_mwh DOUBLE, run_id VARCHAR
);
