import inspect
from operator import attrgetter

import pytest

from paxload_assets.pipeline.steps import STEPS, Kind, steps_leading_to
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.catalog import catalog
from paxload_assets.warehouse.templates import outline


def test_each_table_is_made_in_one_way():
    assert STEPS.keys() == catalog().keys()
    by_sql = {table for table, step in STEPS.items() if "sql_models" in step.function}
    assert by_sql == {name for name, table in catalog().items() if table.sql}


@pytest.mark.parametrize("step", STEPS.values(), ids=list(STEPS))
def test_a_declaration_fits_its_function_its_table_and_the_settings(step):
    inspect.signature(step.load()).bind(
        "build or fold", *step.arguments, *["days"] * (step.kind in (Kind.DAYS, Kind.MONTHS))
    )
    for name in step.settings:
        attrgetter(name)(Settings(timezone="UTC"))
    table = catalog()[step.table]
    assert step.kind is Kind.OWN or (step.kind is Kind.DAYS) == bool(table.by_day)
    assert step.kind is Kind.OWN or (step.kind is Kind.MONTHS) == bool(table.by_month)
    tested = {name for check in table.checks for name in outline(check.sql).tables}
    assert tested <= set(steps_leading_to(step.table)), "a test reads a table that may not be made yet"
