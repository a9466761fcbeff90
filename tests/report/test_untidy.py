"""The report renders for anything that the warehouse can hold."""

import random
import re
from typing import get_args

import duckdb
import pytest
from markupsafe import escape

from paxload_assets import vocabulary
from paxload_assets.report import render_report
from paxload_assets.settings.load import load_settings
from paxload_assets.sources.problems import Kind
from paxload_assets.warehouse.catalog import catalog
from paxload_assets.warehouse.sql import literal

TABLES = {name: table for name, table in catalog().items() if table.published}
# These group rows whose source may lack them, so they are NULL even in a key.
OPTIONAL_KEYS = {"route_id", "direction_id", "stop_id", "hour"}
CODES = {"kind", "basis", "counter_condition", "fault", "source", "method", "problem", "message", "stop_name"}


def untidy(table, rng):
    """A SELECT of the table with rows lost, values unknown or zero, and codes that no release has had."""
    harm = rng.choice([0, 0.1, 0.5])
    values = []
    for column in table.columns:
        name, value = f'"{column.name}"', "null"
        if column.name in CODES and rng.random() < 0.5:
            value = literal("some_new+<b>code %s")
        elif column.type in ("DOUBLE", "BIGINT", "INTEGER") and rng.random() < 0.3:
            value = "0"
        is_free = column.name not in table.key or (column.name in OPTIONAL_KEYS and table.name[:3] != "raw")
        rows = f"hash(rowid, {rng.randrange(99)}) % {rng.choice([1, 1, 2, 10])} = 0"
        is_harmed = is_free and rng.random() < harm
        values.append(f"if({rows}, {value}, {name}) as {name}" if is_harmed else name)
    kept = rng.choice(["true"] * 6 + ["false", "rowid = 0", "hash(rowid) % 2 = 0"])
    return f"select {', '.join(values)} from built.{table.name} where {kept}"


def report_of(project, select):
    """The report's words, without its scripts, when each table is `select(table)`."""
    with duckdb.connect(config={"threads": 1}) as db:
        db.execute(f"attach {literal(project.warehouse)} as built (read_only)")
        for name, table in TABLES.items():
            db.execute(f"create schema if not exists {table.schema}; create view {name} as {select(table)}")
        html = render_report(db, load_settings(project.settings_file))
    assert html.rstrip().endswith("</html>")
    page = html[: html.index("</footer>")]
    assert not re.search(r"[:,\[](NaN|-?Infinity)", page), "a chart's JSON would not parse"
    return re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)


@pytest.mark.parametrize("seed", range(25))
def test_any_mixture_of_gaps(built_demo, seed):
    rng = random.Random(seed)
    assert "<b>code" not in report_of(built_demo, lambda table: untidy(table, rng))


def test_every_table_empty(built_demo):
    assert "0 trips" in report_of(built_demo, lambda table: table.no_rows())


def test_every_column_but_the_keys_unknown(built_demo):
    def keys_alone(table):
        columns = [
            f'{c.name if c.name in table.key else "null"}::{c.type} as "{c.name}"' for c in table.columns
        ]
        return f"select {', '.join(columns)} from built.{table.name}"

    assert "That is not known yet" in report_of(built_demo, keys_alone)


@pytest.mark.parametrize("kind", [*get_args(Kind), "not_yet_invented"])
def test_every_kind_of_problem_is_listed(report_after, kind):
    row = f"'apc' as source, '{kind}' as kind, 'A count is -6.' as problem, 'apc.csv' as file, 4 as line"
    html = report_after(f"insert into marts.input_problems by name select {row}").read_text(encoding="utf-8")
    assert "A count is -6." in html
    assert "(apc.csv, line 4)" in html


def test_every_condition_and_kind_of_evidence_has_its_words(report_after):
    conditions = vocabulary.AILMENTS
    html = report_after(f"""
        update marts.stop_loads set basis = '{vocabulary.basis_of(vocabulary.EVIDENCE)}';
        delete from marts.counter_repairs;
        insert into marts.counter_repairs by name
        select unnest({conditions}) as fault, unnest(range({len(conditions)})) as repair_rank
    """).read_text(encoding="utf-8")
    assert "Ride check, door counter" in html
    for name in conditions:
        assert str(escape(vocabulary.CONDITIONS[name].advice)) in html
