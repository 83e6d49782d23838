CREATE TABLE stored.adjustments (
    part VARCHAR, delivery_day DATE, number INTEGER, zone VARCHAR, starts_at TIMESTAMPTZ, ends_at TIMESTAMPTZ,
    change_eur_mwh DOUBLE, reason VARCHAR, made_at TIMESTAMPTZ, undone_at TIMESTAMPTZ, hindsight BOOLEAN
);
