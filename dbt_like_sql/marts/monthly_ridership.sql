select
    *,
    period_start as month
from {{ ref('marts.ridership_totals') }}
where period = 'month' and day_type = 'all' and level = 'route'
