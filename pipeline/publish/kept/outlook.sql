CREATE TABLE stored.outlook (
    part VARCHAR, first_day DATE, last_day DATE, zone VARCHAR, product VARCHAR, mean_eur_mwh DOUBLE,
    q05 DOUBLE, q10 DOUBLE, q25 DOUBLE, q50 DOUBLE, q75 DOUBLE, q90 DOUBLE, q95 DOUBLE,
    run_id VARCHAR, as_of TIMESTAMPTZ, made_at TIMESTAMPTZ, members VARCHAR, warnings VARCHAR
);
