"""The extent of the data, the evidence behind the loads, and the build's warnings."""

from paxload_assets.report import charts
from paxload_assets.report.reader import Reader, Section, column
from paxload_assets.report.wording import BASES, percent

_EXTENT = """
    select
        min(service_date) as first_day,
        max(service_date) as last_day,
        count(distinct service_date) as days,
        count(distinct route_id) as routes,
        count(*) as trips,
        sum(stops) as visits,
        count(*) filter (checked) as checked_trips,
        count(distinct route_id) filter (checked) as checked_routes,
        sum(stops_counted) / sum(stops) as counter_share,
        sum(stops_scanned) / sum(stops) as wifi_share,
        max(model_id) as model_id
    from marts.trips
"""
_BASES = "select basis, count(*) / sum(count(*)) over () as share from marts.stop_loads group by basis"
_WARNINGS = "select message from marts.notices where kind = 'warning' order by table_name, message"


def read(reader: Reader) -> Section:
    found = {row.basis: row.share for row in reader.rows(_BASES)}
    shares = {basis: found[basis] for basis in BASES if basis in found}
    return {
        **vars(reader.row(_EXTENT)),
        "basis_shares": shares,
        "basis_chart": charts.ranking(
            [BASES[basis] for basis in shares],
            list(shares.values()),
            [percent(share) for share in shares.values()],
            [charts.GREY if basis == "history" else charts.BLUE for basis in shares],
        ),
        "warnings": column(reader.rows(_WARNINGS), "message"),
    }
