"""Single trips that show rule fusion at work and at its worst, and the audit of loads."""

from collections.abc import Callable

from paxload_assets.report import charts
from paxload_assets.report.reader import Reader, Row, Section, column, grouped

_CASES = """
    select
        *,
        row_number() over (partition by rule order by stop_sequence) as stop_number,
        avg(abs(raw_load - manual_load)) over (partition by rule) as raw_error,
        avg(abs(load - manual_load)) over (partition by rule) as fusion_error
    from marts.cv_cases
    where rule in ('spike_corrected', 'anchors_kept_and_gated', 'audit_shocks')
    order by rule, stop_sequence
"""
_FAILURES = """
    select
        rule, service_date, trip_id, score,
        sqrt(avg((raw_load - manual_load) ^ 2)) as raw_rmse,
        sqrt(avg((load - manual_load) ^ 2)) as fusion_rmse,
        sqrt(avg((smoother_load - manual_load) ^ 2)) as smoother_rmse
    from marts.cv_cases
    where rule in ('worst_rmse', 'largest_residual', 'most_gated')
    group by rule, rank, service_date, trip_id, score
    order by list_position(['worst_rmse', 'largest_residual', 'most_gated'], rule), rank
"""
_AUDIT = """
    select 'published' as method, sum(shocks) / sum(visits) as shock_share, avg(w1) as w1
    from recent_trip_audit
    having count(shocks) > 0 and sum(visits) > 0
    union all
    (select method, sum(shocks) / sum(visits), avg(w1) from marts.cv_audit
        group by method having count(shocks) > 0 and sum(visits) > 0 order by method)
"""


def read(reader: Reader) -> Section:
    cases = grouped(reader.rows(_CASES), lambda row: row.rule)
    return {
        "cases": {
            rule: {"visits": cases[rule], "chart": _case_chart(cases[rule], draw)}
            for rule, draw in _DRAWINGS.items()
            if rule in cases
        },
        "failures": reader.rows(_FAILURES),
        "audit": {row.method: row for row in reader.rows(_AUDIT)},
    }


def _case_chart(visits: list[Row], draw: Callable[[list[Row]], list[charts.Trace]]) -> charts.Chart:
    return charts.chart(
        [*draw(visits), _line("Ride check", visits, "manual_load", charts.INK, "dot")],
        270,
        xaxis=charts.axis("Stop along the trip"),
        yaxis=charts.axis("Riders on board", rangemode="tozero", hoverformat=".1f"),
        hovermode="x unified",
    )


def _spike(visits: list[Row]) -> list[charts.Trace]:
    return [
        _line("Raw counts", visits, "raw_load", charts.VERMILION, "dashdot"),
        _line("Rule fusion", visits, "load", charts.GREEN),
        _line("Whole-trip model", visits, "smoother_load", charts.BLUE, "dash"),
    ]


def _anchors(visits: list[Row]) -> list[charts.Trace]:
    scanned = [visit for visit in visits if visit.anchor is not None]
    return [
        _points("Wi-Fi kept", [v for v in scanned if not v.is_gated], "anchor", charts.ORANGE, "circle"),
        _points("Wi-Fi gated", [v for v in scanned if v.is_gated], "anchor", charts.VERMILION, "x"),
        _line("Rule fusion", visits, "load", charts.GREEN),
    ]


def _envelope(visits: list[Row]) -> list[charts.Trace]:
    stops, low, high = (column(visits, name) for name in ("stop_number", "envelope_low", "envelope_high"))
    return [
        charts.band("90% envelope", stops, low, high, charts.MUTED),
        _line("Rule fusion", visits, "load", charts.GREEN),
        _points("Shock", [visit for visit in visits if visit.is_shock], "load", charts.VERMILION, "diamond"),
    ]


def _line(name: str, visits: list[Row], load: str, colour: str, dash: str = "solid") -> charts.Trace:
    return charts.line(name, column(visits, "stop_number"), column(visits, load), colour, dash=dash)


def _points(name: str, visits: list[Row], load: str, colour: str, symbol: str) -> charts.Trace:
    return charts.points(name, column(visits, "stop_number"), column(visits, load), colour, symbol)


_DRAWINGS = {"spike_corrected": _spike, "anchors_kept_and_gated": _anchors, "audit_shocks": _envelope}
