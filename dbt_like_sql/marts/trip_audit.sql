select
    service_date,
    trip_id,
    count(*) as visits,
    count(*) filter (where is_shock) as shocks,
    cast(sum(cast(w1 as decimal(18, 3))) as double) / count(*) as w1
from {{ ref('marts.stop_audit') }}
group by service_date, trip_id
