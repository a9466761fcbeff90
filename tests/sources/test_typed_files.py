"""Parquet, DuckDB, Excel and JSON give the same rows as CSV."""

import json
from datetime import date, datetime, time, timedelta

import duckdb
import openpyxl
import pytest

from paxload_assets.errors import InputError

HEADER = ["service_date", "trip_id", "stop_sequence", "stop_id", "time", "boardings"]
CSV = ",".join(HEADER) + "\n2026-04-13,007,1,123456789012345,08:05:00,2\n2026-04-13,007,2,5,25:10:00,\n"
TIMES = {
    "zoned": ("timestamptz '2026-04-13 12:05:00+00'", "timestamptz '2026-04-14 05:10:00+00'"),
    "local": ("timestamp '2026-04-13 08:05:00'", "timestamp '2026-04-14 01:10:00'"),
    "interval": ("interval '08:05:00'", "interval '25:10:00'"),
}


def select(times="zoned"):
    first, second = TIMES[times]
    return f"""from (values
        (date '2026-04-13', '007', 1, 123456789012345::double, {first}, 2::decimal(4, 1)),
        (date '2026-04-13', '007', 2, 5, {second}, null)
    ) as visits ({", ".join(HEADER)})"""


def parquet(query):
    return lambda path: duckdb.connect().sql(query).write_parquet(str(path))


def database(script):
    def write(path):
        with duckdb.connect(path) as connection:
            connection.execute(script)

    return write


def workbook(**sheets):
    def write(path):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell in sheet["B"]:
                cell.number_format = "000"
        book.save(path)

    return write


SHEET = [
    ["April's counts"],
    [],
    HEADER,
    [datetime(2026, 4, 13), 7, 1.0, 123456789012345, time(8, 5), 2],
    [date(2026, 4, 13), "007", 2, 5, timedelta(hours=25, minutes=10), None],
    ["Total", None, None, None, None, 2],
]


@pytest.mark.parametrize("times", ["zoned", "local"])
def test_parquet(read, times):
    assert read("apc", {"apc.parquet": parquet(select(times))}).values == read("apc", CSV).values


def test_partitioned_parquet(read):
    files = {
        "apc/service_date=2026-04-13/part-0.parquet": parquet(f"select * exclude (service_date) {select()}")
    }
    assert read("apc", files).values == read("apc", CSV).values


@pytest.mark.parametrize("times", TIMES)
def test_a_duckdb_table(read, times):
    script = f'create table other (a int); create schema raw; create table raw."a ""b" as {select(times)}'
    assert (
        read("apc", {"apc.duckdb": database(script)}, "table = 'raw.a \"b'").values == read("apc", CSV).values
    )


@pytest.mark.parametrize("options", ["", 'table = "a; drop table b"'])
def test_a_duckdb_table_must_be_named_rightly(read, options):
    with pytest.raises(InputError, match=r"Set `table`.* It has: a, b"):
        read("apc", {"apc.duckdb": database("create table a (x int); create table b (x int)")}, options)


def test_a_workbook(read):
    result = read("apc", {"apc.xlsx": workbook(Notes=[["Typed by the depot"]], April=SHEET)})
    assert result.values == read("apc", CSV).values
    assert (result.column("line"), result.listed) == ([4, 5], [(6, "skipped")])


def test_two_likely_sheets_need_the_setting(read):
    files = {"apc.xlsx": workbook(April=SHEET, May=SHEET[:4])}
    with pytest.raises(InputError, match=r"Set `sheet`.* It has: April, May"):
        read("apc", files)
    assert len(read("apc", files, 'sheet = "may"').rows) == 1


def test_json_records(read):
    records = [dict(zip(HEADER, line.split(","), strict=True)) for line in CSV.splitlines()[1:]]
    for text in (json.dumps({"data": records}), "\n".join(map(json.dumps, records))):
        assert read("apc", {"apc.json": text}).values == read("apc", CSV).values


@pytest.mark.parametrize("suffix", ["parquet", "duckdb", "xlsx", "json", "zip", "gpkg", "shp"])
def test_a_file_that_is_not_what_its_name_says(read, suffix):
    with pytest.raises(InputError, match=f"inputs/apc.{suffix}"):
        read("apc", {f"apc.{suffix}": CSV})
