"""The health of the door counters, and the repair list."""

from paxload_assets.report import charts
from paxload_assets.report.reader import Reader, Row, Section, column, grouped
from paxload_assets.report.wording import CONDITIONS, percent
from paxload_assets.vocabulary import FAULTS

_CONDITIONS = """
    select counter_condition as condition, count(*) as trips
    from recent_trips
    -- A vehicle that never sent a count has no counter to be silent.
    where counter_condition is not null and (vehicle_id is null or vehicle_id in (
        select vehicle_id from recent_trips where counter_condition != 'absent'
    ))
    group by all
    order by trips desc, condition
"""
_TOTALS = """
    select
        sum(apc_boardings) as boardings,
        sum(apc_alightings) as alightings,
        count(distinct vehicle_id) filter (apc_boardings is not null) as vehicles,
        count(distinct vehicle_id) - count(distinct vehicle_id) filter (counter_condition != 'absent') as unequipped
    from recent_trips
"""
_UNHEARD = """
    select vehicle_id from marts.counter_repairs
    where device = 'counter' and last_date <= (select max(service_date) - 28 from recent_counter_health)
    order by vehicle_id
"""
_WORST_VEHICLES = """
    with days as (
        select vehicle_id, service_date, faulty_trips, trips,
            sum(faulty_trips) over (partition by vehicle_id) as faults
        from recent_counter_health
        where service_date > (select max(service_date) - 28 from recent_counter_health)
    )
    select vehicle_id, service_date, faulty_trips / trips as day_share
    from days
    where faults > 0 and trips > 0
    qualify dense_rank() over (order by faults desc, vehicle_id) <= 8
    order by faults desc, vehicle_id
"""


def read(reader: Reader) -> Section:
    conditions = {row.condition: row.trips for row in reader.rows(_CONDITIONS)}
    trips = sum(conditions.values())
    reported = trips - conditions.get("absent", 0)
    faults = {name: count / trips for name, count in conditions.items() if name != "healthy"}
    worst = reader.rows(_WORST_VEHICLES)
    return {
        **vars(reader.row(_TOTALS)),
        "is_judged": reported > 0,
        "healthy_share": conditions.get("healthy", 0) / trips if trips else None,
        "repairs": reader.rows(
            "select * from marts.counter_repairs where device is distinct from 'farebox' order by repair_rank"
        ),
        "unheard": column(reader.rows(_UNHEARD), "vehicle_id"),
        "faults_chart": _faults_chart(faults) if faults and reported else None,
        "vehicles_chart": _vehicles_chart(worst) if worst else None,
    }


def _faults_chart(shares: dict[str, float]) -> charts.Chart:
    return charts.ranking(
        [CONDITIONS[fault].capitalize() for fault in shares],
        list(shares.values()),
        [percent(share) for share in shares.values()],
        [charts.VERMILION if fault in FAULTS else charts.GREY for fault in shares],
    )


def _vehicles_chart(rows: list[Row]) -> charts.Chart:
    days = sorted({row.service_date for row in rows})
    vehicles = grouped(rows, lambda row: row.vehicle_id)
    shares = [{row.service_date: row.day_share for row in seen} for seen in vehicles.values()]
    trace = charts.heatmap(
        [f"{day.day} {day:%b}" for day in days],
        [[by_day.get(day) for day in days] for by_day in shares],
        1,
        colorbar={"thickness": 8, "outlinewidth": 0, "tickformat": ".0%", "tickvals": [0, 0.5, 1], "ypad": 0},
        hovertemplate="%{x}: %{z:.0%}<extra></extra>",
    )
    return charts.chart(
        [trace],
        22 * max(len(vehicles), 3) + 44,
        xaxis={"type": "category", "showline": False, "tickangle": 0, "dtick": 1 + len(days) // 8},
        yaxis=charts.named_rows(list(vehicles)),
    )
