"""Constants, columns from the path, several sheets and row filters, which serve every source."""

import bz2
import os
from datetime import date, datetime, time

import duckdb
import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pydantic import ValidationError

from paxload_assets.errors import InputError

UNDATED = "trip_id,stop_sequence,stop_id,boardings\nT,1,A,4\nT,2,B,0\n"
DATED = "service_date,trip_id,stop_sequence,stop_id,boardings\n2026-05-04,T,1,A,4\n"
MAY_4, MAY_5 = date(2026, 5, 4), date(2026, 5, 5)


def workbook(sheets, epoch=None):
    def write(path):
        book = openpyxl.Workbook()
        book.remove(book.active)
        book.epoch = epoch or book.epoch
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append([cell[0] if isinstance(cell, tuple) else cell for cell in row])
                for cell, given in zip(sheet[sheet.max_row], row, strict=False):
                    if isinstance(given, tuple):
                        cell.number_format = given[1]
        book.save(path)

    return write


def test_columns_come_from_the_name_the_folders_and_constants(read):
    files = {
        "apc/20260504 bus 41.csv.bz2": bz2.compress(UNDATED.encode(), 3),
        "apc/service_date=2026-05-05/vehicle_id=4%2F2/x.csv": UNDATED + "End of the report\n",
    }
    result = read("apc", files, 'path_pattern = "{service_date} bus {vehicle_id}"\nconstants.route_id = 7')
    assert result.columns("service_date", "vehicle_id", "route_id")[::2] == [
        (MAY_4, "41", "7"),
        (MAY_5, "4/2", "7"),
    ]
    assert (result.listed, len(result.problems)) == ([(4, "skipped")], 1)


def test_a_files_own_column_outranks_a_constant_and_added_columns_can_be_joined(read):
    options = 'constants = {service_date = 2026-05-05, depot = "N"}\ncolumns.trip_id = ["depot", "trip_id"]'
    result = read("apc", {"apc/a.csv": DATED, "apc/b.csv": UNDATED}, options)
    assert result.columns("service_date", "trip_id")[:2] == [(MAY_4, "N_T"), (MAY_5, "N_T")]


def test_a_pattern_is_offered_and_one_that_does_not_fit_is_named(read):
    with pytest.raises(InputError, match="path_pattern"):
        read("apc", UNDATED)
    assert "does not fit" in read("apc", DATED, 'path_pattern = "bus{vehicle_id}"').said
    with pytest.raises(ValidationError, match="braces"):
        read("apc", DATED, 'path_pattern = "*.csv"')


def test_a_report_with_a_title_a_footer_and_other_rows_loads_by_settings(read):
    report = """
        SCAN DETAIL REPORT,,,
        ,,,
        Bus,Kind,Date Time,Seen
        41,12 - Scan,5/14/2026 08:00:00,3
        41,13 - Self test,never,99
        42.0,12 - SCAN ,5/14/2026 08:01:00,4
        43,12 - Scan,5/14/2026 08:02:00,5,6
        44,12 - Scan,5/14/2026 08:03:00,7
        Route:,ALL,,
        """
    mapping = 'columns = {vehicle_id = "Bus", time = "Date Time", devices = "Seen"}\n'
    result = read("wifi", report, mapping + 'keep.kind = "*scan"\ndrop.vehicle_id = [42]')
    assert result.columns("vehicle_id", "devices") == [("41", 3), ("44", 7)]
    assert sorted(result.listed) == [(5, "skipped"), (6, "skipped"), (7, "bad"), (9, "skipped")]
    assert (9, "skipped") in read("wifi", report, mapping).listed


def test_a_filter_that_cannot_work_is_named(read):
    with pytest.raises(InputError, match=r'no column "depot", which `sources\.apc\.drop` names'):
        read("apc", DATED, 'drop.depot = "N"')
    assert "leaves out every row" in read("apc", DATED, 'keep.stop_id = "Z"').said


@pytest.mark.parametrize("sheets", ['"*"', '["2026-05-04", "2026-05-05"]'])
def test_a_sheet_for_each_day(read, sheets):
    rows = [line.split(",") for line in UNDATED.split()]
    files = {"apc.xlsx": workbook({"2026-05-04": rows, "Notes": [["Rain"]], "2026-05-05": rows})}
    result = read("apc", files, f'sheet = {sheets}\ncolumns.service_date = "sheet"')
    assert result.columns("service_date", "file", "line")[1:3] == [
        (MAY_4, "inputs/apc.xlsx, sheet 2026-05-04", 3),
        (MAY_5, "inputs/apc.xlsx, sheet 2026-05-05", 2),
    ]
    assert ('"Notes"' in result.said) == (sheets == '"*"')


HEADER = ["service_date", "trip_id", "stop_sequence", "stop_id", "time"]


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
def test_times_past_midnight_in_both_of_excels_date_systems(read, epoch, style):
    rows = [HEADER, [MAY_4, "T", 1, "A", (0.75, style)], [MAY_4, "T", 2, "B", (1.03125, style)]]
    result = read("apc", {"apc.xlsx": workbook({"a": rows}, epoch)})
    assert result.times() == ["2026-05-04 18:00:00", "2026-05-05 00:45:00"]


def test_a_time_on_excels_first_day_is_read_as_it_is_shown(read):
    start = (datetime(1900, 1, 1, 1, 30), "h:mm AM/PM")
    rows = [HEADER, [MAY_4, start, 1, "A", (datetime(1900, 1, 1, 9), "h:mm")], [MAY_4, time(7), 1, "A"]]
    result = read("apc", {"apc.xlsx": workbook({"a": rows})})
    assert result.column("trip_id") == ["01:30:00", "07:00:00"]
    assert result.times()[0] == "2026-05-04 09:00:00"


@pytest.mark.parametrize("dates_1904", [False, True])
def test_an_old_workbook(read, dates_1904):
    def write(path):
        book = xlwt.Workbook()
        book.dates_1904 = dates_1904
        sheet = book.add_sheet("May")
        styles = ["yyyy-mm-dd", "000", "General", "General", "h:mm"]
        for line, row in enumerate([HEADER, [MAY_4, 7, 1, "É", 0.75], [MAY_4, 7, 2, "B", 1.03125]]):
            for at, value in enumerate(row):
                sheet.write(line, at, value, xlwt.easyxf(num_format_str=styles[at]))
        book.save(str(path))

    result = read("apc", {"apc.xls": write})
    assert result.columns("trip_id", "stop_id", "line") == [("007", "É", 2), ("007", "B", 3)]
    assert result.times() == ["2026-05-04 18:00:00", "2026-05-05 00:45:00"]


def test_text_or_damage_under_the_name_of_an_old_workbook(read):
    assert read("apc", {"apc.xls": DATED.replace(",", "\t")}).column("boardings") == [4]
    with pytest.raises(InputError, match="not a whole Excel workbook"):
        read("apc", {"apc.xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)})


def test_a_database_whose_name_is_not_utf8(read, tmp_path):
    def write(path):
        with duckdb.connect(tmp_path / "plain.duckdb") as connection:
            connection.execute("create table vehicles as select '41' as vehicle_id")
        (tmp_path / "plain.duckdb").rename(path)

    result = read("vehicles", {os.fsdecode(b"vehicles/d\xe9p.duckdb"): write})
    assert result.columns("vehicle_id", "file") == [("41", "inputs/vehicles/d%E9p.duckdb")]


def test_an_open_meteo_workbook_gives_its_hours_and_not_its_days(read):
    rows = [
        ["latitude", "longitude", "utc_offset_seconds"],
        [40.7, -74.0, -14400],
        [],
        ["time", "temperature_2m (°C)"],
        [datetime(2026, 5, 4, 7), 9.5],
        [],
        ["time", "temperature_2m_max (°C)"],
        [datetime(2026, 5, 5), 21],
    ]
    result = read("weather", {"weather.xlsx": workbook({"a": rows})})
    assert (result.times(), result.column("temperature_c"), result.problems) == (
        ["2026-05-04 07:00:00"],
        [9.5],
        [],
    )
