-- Both comparisons are by whole hours, which every source can give.
CREATE VIEW generation_comparison AS
WITH modelled AS (
    SELECT delivery_day, epoch_ms(time) // 3600000 AS utc_hour, zone, technology, avg(power_mw) AS power_mw
    FROM stored.generation
    GROUP BY ALL
), published AS (
    SELECT delivery_day, epoch_ms(time) // 3600000 AS utc_hour, zone, technology, sum(power_mw * minutes) / 60 AS power_mw
    FROM stored.observed_generation
    GROUP BY ALL
    HAVING sum(minutes) = 60
), observed AS (
    SELECT delivery_day, utc_hour, zone, CASE WHEN technology LIKE 'wind%' THEN 'wind' ELSE technology END AS technology,
           coalesce(sum(power_mw) FILTER (WHERE technology = 'wind_total'), sum(power_mw)) AS power_mw
    FROM published
    GROUP BY 1, 2, 3, 4
), forecast AS (
    SELECT DISTINCT delivery_day, zone FROM stored.zones WHERE modelled
)
-- A technology that the model lacks counts as zero, so that the omission shows.
SELECT delivery_day, to_timestamp(utc_hour * 3600) AS time, zone, technology,
       coalesce(m.power_mw, 0) AS power_mw, o.power_mw AS observed_mw, coalesce(m.power_mw, 0) - o.power_mw AS error_mw
FROM observed AS o
JOIN forecast USING (delivery_day, zone)
LEFT JOIN modelled AS m USING (delivery_day, utc_hour, zone, technology);
COMMENT ON VIEW generation_comparison IS 'Modelled generation beside the actual, for each hour and technology published.';
COMMENT ON COLUMN generation_comparison.time IS 'Start of the hour.';
COMMENT ON COLUMN generation_comparison.observed_mw IS 'Actual output, MW.';
COMMENT ON COLUMN generation_comparison.error_mw IS 'Modelled minus actual, MW.';

-- Published net positions are those of the coupled auction, which CH and GB are outside. Switzerland's own is its total.
CREATE VIEW net_position_comparison AS
WITH parts AS (
    SELECT delivery_day, time, minutes, zone, export_mw FROM stored.zones WHERE modelled
    UNION ALL
    SELECT delivery_day, time, minutes, from_zone, -flow_mw FROM stored.flows
    WHERE to_zone IN ('CH', 'GB') AND from_zone NOT IN ('CH', 'GB')
    UNION ALL
    SELECT delivery_day, time, minutes, to_zone, flow_mw FROM stored.flows
    WHERE from_zone IN ('CH', 'GB') AND to_zone NOT IN ('CH', 'GB')
), modelled AS (
    SELECT delivery_day, epoch_ms(time) // 3600000 AS utc_hour, zone, sum(export_mw * minutes) / 60 AS export_mw
    FROM parts
    GROUP BY ALL
), observed AS (
    SELECT delivery_day, epoch_ms(time) // 3600000 AS utc_hour, zone, sum(export_mw * minutes) / 60 AS export_mw
    FROM stored.observed_net_positions
    GROUP BY ALL
    HAVING sum(minutes) = 60
), forecast AS (
    SELECT DISTINCT delivery_day, zone FROM stored.zones WHERE modelled
)
SELECT delivery_day, to_timestamp(utc_hour * 3600) AS time, zone,
       m.export_mw, o.export_mw AS observed_mw, m.export_mw - o.export_mw AS error_mw
FROM modelled AS m
JOIN forecast USING (delivery_day, zone)
JOIN observed AS o USING (delivery_day, utc_hour, zone);
COMMENT ON VIEW net_position_comparison IS 'Modelled net positions beside the published ones, for each hour that has both.';
COMMENT ON COLUMN net_position_comparison.time IS 'Start of the hour.';
COMMENT ON COLUMN net_position_comparison.export_mw IS 'Modelled net export, MW. A coupled zone''s leaves out its CH and GB borders.';
COMMENT ON COLUMN net_position_comparison.observed_mw IS 'Published net export, MW.';
COMMENT ON COLUMN net_position_comparison.error_mw IS 'Modelled minus published, MW.';
