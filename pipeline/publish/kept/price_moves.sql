CREATE TABLE stored.price_moves (
    part VARCHAR, delivery_day DATE, zone VARCHAR, cause VARCHAR, baseload_eur_mwh DOUBLE, peak_eur_mwh DOUBLE,
    run_id VARCHAR, since_run_id VARCHAR
);
