select
    service_date,
    count(*) as trips,
    count(*) filter (checked) as trips_checked,
    sum(stops) as visits,
    sum(stops_counted) / sum(stops) as apc_share,
    sum(stops_scanned) / sum(stops) as wifi_share
from {{ ref('marts.trips') }}
where recorded
group by service_date
