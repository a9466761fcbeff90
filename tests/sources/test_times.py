from datetime import date

import pytest

from paxload_assets.errors import InputError


def visits(*rows, header="service_date,time"):
    body = "".join(f"T,{number},S,1,{row}\n" for number, row in enumerate(rows, start=1))
    return f"trip_id,stop_sequence,stop_id,boardings,{header}\n{body}"


@pytest.mark.parametrize(
    "written",
    [
        *(
            "2026-04-13",
            "20260413",
            "20260413.0",
            "2026/4/13",
            "13/04/2026",
            "4/13/2026",
            "13.04.26",
            "04132026",
        ),
        *("13-Apr-26", '"Monday, April 13th, 2026"', "13 de abril de 2026", "2026年4月13日", "46125"),
        *("2026-04-13 00:00:00", "4/13/2026 12:00:00 AM", "2026-04-13T04:00:00Z", "2026-04-13T00:00:00Z"),
    ],
)
def test_spellings_of_a_date(read, written):
    assert read("apc", visits(f"{written},")).column("service_date") == [date(2026, 4, 13)]


@pytest.mark.parametrize(
    "written",
    [
        *("2026-04-13 14:05:00", "2026-04-13T14:05", "2026-04-13T18:05:00Z", "2026-04-13 20:05:00+02:00"),
        *("2026-04-13 18:05:00.000 UTC", "2026-04-13 14:05:00 EDT", "4/13/2026 2:05 PM", "13.04.2026 14.05"),
        *("13-APR-26 02.05.00.000000 PM", "13APR2026:14:05:00"),
        *("14:05", "14:05:00", "2:05:00 pm", "14h05", "1899-12-30 14:05:00", "0 days 14:05:00", "18:05:00Z"),
        *(
            "1776103500",
            "1776103500000",
            "20260413140500",
            "20260413T140500",
            "46125.586805556",
            "0.586805556",
        ),
    ],
)
def test_spellings_of_a_time(read, written):
    result = read("apc", visits(f"2026-04-13,{written}"))
    assert (result.times(), result.listed) == (["2026-04-13 14:05:00"], [])


@pytest.mark.parametrize(
    "written",
    [
        "soon",
        "14:65",
        "2026-04-31 10:00",
        "2026-04-13",
        "2025-04-13 10:00",
        "14:05 PST",
        "49:00:00",
        "8:05" + " " * 80 + "!",
    ],
)
def test_an_unreadable_time_costs_the_time_only(read, written):
    result = read("apc", visits("2026-04-13,14:00", f"2026-04-13,{written}"))
    assert result.times() == ["2026-04-13 14:00:00", None]
    assert result.listed == [(3, "blanked")]


def test_an_ambiguous_date_names_the_setting_that_decides(read):
    text = visits("03/04/2026,", "05/04/2026,")
    with pytest.raises(InputError, match=r'line 2, column service_date: "03/04/2026".*date_order'):
        read("apc", text)
    assert read("apc", text, 'date_order = "dmy"').column("service_date")[0] == date(2026, 4, 3)
    assert read("apc", text, 'date_order = "mdy"').column("service_date")[0] == date(2026, 3, 4)


@pytest.mark.parametrize("rows", [("03/04/2026,", "13/04/2026,"), ("03/04/2026,2026-04-03 08:00",)])
def test_another_row_or_column_settles_the_order(read, rows):
    assert read("apc", visits(*rows)).column("service_date")[0] == date(2026, 4, 3)


@pytest.mark.parametrize(
    "rows", [["03/04/2026,"] * 300 + ["13/04/2026,"], ["13/04/2026,", "04/14/2026,", "03/04/2026,"]]
)
def test_one_typo_or_a_mix_of_orders_settles_nothing(read, rows):
    with pytest.raises(InputError, match="date_order"):
        read("apc", visits(*rows))


@pytest.mark.parametrize(
    ("header", "row", "mapping"),
    [
        ("MO,DAY,YR,T", "4,3,26,8:05:00", 'service_date = ["MO", "DAY", "YR"]\ntime = "T"'),
        ("MO,DAY,YR,T", "4,3,26,8:05", 'service_date = ["YR", "MO", "DAY"]\ntime = ["MO", "DAY", "YR", "T"]'),
        ("service_date,H,M,S", "2026-04-03,8,5,0", 'time = ["H", "M", "S"]'),
        ("service_date,D,T", "2026-04-02,2026-04-03 00:00:00,0805", 'time = ["D", "T"]'),
    ],
)
def test_a_date_or_time_spread_over_columns(read, header, row, mapping):
    assert read("apc", visits(row, header=header), f"[columns]\n{mapping}").times() == ["2026-04-03 08:05:00"]


@pytest.mark.parametrize(
    ("written", "meaning"), [("29100", "seconds"), ("805", "hhmm"), ("80500", "hhmmss"), ("8.05", "hhmm")]
)
def test_a_bare_number_needs_its_format(read, written, meaning):
    with pytest.raises(InputError, match="time_format"):
        read("apc", visits(f"2026-04-03,{written}"))
    result = read("apc", visits(f"2026-04-03,{written}"), f'time_format = "{meaning}"')
    assert result.times() == ["2026-04-03 08:05:00"]


@pytest.mark.parametrize("after", ["26:03:48", "02:03:48", "2026-04-04 02:03:48"])
def test_a_trip_over_midnight_stays_on_its_service_date(read, after):
    result = read("apc", visits("2026-04-03,23:58:00", f"2026-04-03,{after}"))
    assert result.times() == ["2026-04-03 23:58:00", "2026-04-04 02:03:48"]
    assert result.column("service_date") == [date(2026, 4, 3)] * 2


def test_a_trip_over_midnight_stays_whole_where_the_date_comes_from_the_time(read):
    text = visits("2026-04-03 23:58", "2026-04-04 00:04", "2026-04-04 23:58", header="time")
    assert [day.day for day in read("apc", text, 'columns.service_date = "time"').column("service_date")] == [
        3,
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("day", "clock", "utc"),
    [
        ("2026-03-08", "08:00:00", "12:00"),
        ("2026-03-08", "01:00:00", "05:00"),
        ("2026-03-07", "27:00:00", "08:00"),
    ],
)
def test_clock_times_count_from_noon_less_twelve_hours(read, day, clock, utc):
    assert read("apc", visits(f"{day},{clock}")).times("UTC", "%H:%M") == [utc]


@pytest.mark.parametrize(
    ("clocks", "utc"),
    [
        (("00:55", "01:50", "01:10", "02:05"), ["04:55", "05:50", "06:10", "07:05"]),
        (("01:40", "01:55", "02:05"), ["06:40", "06:55", "07:05"]),
        (("00:55", "01:05"), ["04:55", "05:05"]),
    ],
)
def test_the_hour_that_comes_twice_follows_the_trip(read, clocks, utc):
    result = read("apc", visits(*(f"2026-10-31,2026-11-01 {clock}" for clock in clocks)))
    assert result.times("UTC", "%H:%M") == utc


def test_short_numbers_beside_a_date_follow_the_longer_ones(read):
    text = visits("2026-04-03,5", "2026-04-03,1430", header="service_date,T")
    assert read("apc", text, 'columns.time = ["service_date", "T"]').times(style="%H:%M") == [
        "00:05",
        "14:30",
    ]


def test_a_header_can_say_utc(read):
    result = read("apc", visits("2026-04-13,2026-04-13 18:05", header="service_date,Time (UTC)"))
    assert result.times() == ["2026-04-13 14:05:00"]


def test_a_source_can_have_its_own_zone(read):
    assert read("apc", visits("2026-04-13,2026-04-13 18:05"), 'timezone = "UTC"').times() == [
        "2026-04-13 14:05:00"
    ]
