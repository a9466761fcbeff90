"""What a finished build tells the terminal."""

from paxload_assets.pipeline.build import say
from paxload_assets.project import Project
from paxload_assets.settings.load import load_settings
from paxload_assets.warehouse.query import open_warehouse

_ACCURACY = """
    select
        method,
        any_value(mean) filter (metric = 'rmse') as rmse,
        any_value(std) filter (metric = 'rmse'),
        any_value(mean) filter (metric = 'mae'),
        any_value(mean) filter (metric = 'coverage_90')
    from marts.cv_summary
    where subset = 'all' and context = 'base'
    group by method
    order by rmse, method
"""


def print_summary(project: Project) -> None:
    settings = load_settings(project.settings_file)
    with open_warehouse(project.warehouse) as warehouse:
        [(visits, trips, days)] = warehouse.execute(
            "select sum(visits), sum(trips), count(*) from marts.daily_coverage"
        ).fetchall()
        notices = warehouse.execute("select kind, table_name, message from marts.notices").fetchall()
        accuracy = warehouse.execute(_ACCURACY).fetchall()
    for kind, table, message in notices:
        if kind == "warning":
            say(f"warning: {message}")
        elif table == "marts.cv_summary":
            say(f"note: {message}")
    label = " (simulated)" if settings.simulated else ""
    print(
        f"\nLoads for {visits:,} stop visits on {trips:,} trips over {days:,} day{'s' * (days != 1)}{label}."
    )
    if accuracy:
        print(f"\nError on held-out ride checks, in riders{label}:\n")
        print(f"  {'method':<18}{'RMSE':>6}{'':9}{'MAE':>6}   90% interval covers")
        for method, rmse, spread, mae, coverage in accuracy:
            covers = "" if coverage is None else f"{coverage:.0%}"
            used = "  <- fills marts.stop_loads" * (method == settings.method)
            print(
                f"  {method:<18}{rmse:>6.2f} +/- {spread or 0:<4.2f}{mae:>6.2f}   {covers:<4}{used}".rstrip()
            )
    print(f"\nWarehouse: {project.warehouse}\nReport:    {project.report}")
