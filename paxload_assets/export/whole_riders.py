"""Whole riders that still add up, for the formats that allow no fractions.

Rounding each flow alone would drift from the load, and would lose every flow below one half. So the running
totals of riders in and riders out are rounded instead. Each count and each load then moves by less than one
rider, stays within [0, capacity], and does not move at all if it was whole.
"""

WHOLE_RIDERS = """
with exact as (
    -- In decimals, neither running total can fall by a rounding error and give a negative count.
    select
        *,
        load::decimal(18, 6) as leaving,
        coalesce(lag(load) over trip, arrival_load)::decimal(18, 6) as arriving,
        greatest(boardings::decimal(18, 6), leaving - arriving) as joining
    from visits
    window trip as (partition by service_date, trip_id order by stop_sequence)
),

running as (
    select
        *,
        row_number() over trip as position,
        -- Balanced counts often sum to a half. The nudge keeps noise in the last digit from tipping it.
        0.0001 + first(arriving) over trip + sum(joining) over trip as total_in,
        total_in - leaving as total_out
    from exact
    window trip as (partition by service_date, trip_id order by stop_sequence)
)

select
    *,
    (round(total_in) - round(total_in - joining))::bigint as whole_boardings,
    (round(total_out) - round(total_in - joining - arriving))::bigint as whole_alightings,
    (round(total_in) - round(total_out))::bigint as whole_load
from running
"""
