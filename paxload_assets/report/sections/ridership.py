"""Boardings and distance ridden."""

from paxload_assets.report import charts
from paxload_assets.report.reader import Reader, Row, Section, column

_MOST_ROUTES = 10

_SUMS = """
    sum(trips) as trips,
    sum(unlinked_trips) as boardings,
    sum(unlinked_trips * filled_share) / sum(unlinked_trips) as filled_share,
    sum(passenger_km) as km,
    sum(passenger_miles) as miles
"""
_TOTAL = f"""
    select
        {_SUMS},
        sum(passenger_km * straight_line_share) / sum(passenger_km) as straight_line_share,
        sum(unlinked_trips * no_distance_share) / sum(unlinked_trips) as no_distance_share,
        sum(unlinked_trips) filter (day_type = 'weekday')
            / count(distinct service_date) filter (day_type = 'weekday') as weekday_boardings
    from marts.ridership
"""
_SET_ASIDE = """
    select sum(boardings_set_aside) as set_aside,
        set_aside / (set_aside + (select sum(apc_boardings) from marts.trips)) as set_aside_share
    from marts.input_summary where source = 'apc'
"""
_ROUTES = f"""
    with ranks as (
        select route_id as ranked_id,
            row_number() over (order by round(sum(unlinked_trips), 3) desc, route_id) as rank
        from marts.ridership
        group by route_id
    )
    select min(route_id) as route_id, count(distinct rank) as routes, {_SUMS}
    from marts.ridership inner join ranks on route_id is not distinct from ranked_id
    group by least(rank, {_MOST_ROUTES + 1})
    order by min(rank)
"""
_DAYS = f"""
    select service_date, {_SUMS} from marts.ridership
    group by service_date having boardings is not null order by service_date
"""


def read(reader: Reader) -> Section:
    days = reader.rows(_DAYS)
    return {
        **vars(reader.row(_TOTAL)),
        **vars(reader.row(_SET_ASIDE)),
        "routes": reader.rows(_ROUTES),
        "days_chart": _days_chart(days) if len(days) > 1 else None,
    }


def _days_chart(days: list[Row]) -> charts.Chart:
    dates = [day.service_date.isoformat() for day in days]
    filled = [round(day.boardings * (day.filled_share or 0)) for day in days]
    counted = [round(total) - part for total, part in zip(column(days, "boardings"), filled, strict=True)]
    short = (days[-1].service_date - days[0].service_date).days < 10
    ticks = {"tickvals": dates, "tickformat": "%a<br>%-d %b"} if short else {}
    return charts.chart(
        [
            charts.bars("Resting on counts", dates, counted, charts.BLUE),
            charts.bars("Filled in", dates, filled, charts.GREY),
        ],
        barmode="stack",
        bargap=0.35,
        xaxis={"type": "date", "hoverformat": "%a %-d %b %Y", **ticks},
        yaxis={"tickformat": ",d"},
        hovermode="x unified",
    )
