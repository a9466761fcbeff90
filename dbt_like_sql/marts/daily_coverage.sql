select
    service_date,
    count(*) as trips,
    count(*) filter (checked) as trips_checked,
    sum(stops) as visits,
    sum(stops_counted) / sum(stops) as apc_share,
    sum(stops_scanned) / sum(stops) as wifi_share,
    count(fare_taps) / count(*) as fares_share,
    count(trip_count) as trips_with_total
from {{ ref('marts.trips') }}
where recorded
group by service_date
