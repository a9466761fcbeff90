import re
import tomllib

import pytest
from pydantic import ValidationError

from paxload_assets.errors import InputError
from paxload_assets.sources import limits


def visits(header, *rows):
    body = "".join(f"2026-04-13,T,{row}\n" for row in rows)
    return f"service_date,trip_id,{header}\n{body}"


COUNTS = "stop_sequence,stop_id,boardings,alightings,load"


def test_a_wrapped_or_negative_vendor_load_is_dropped_and_the_flows_are_used(read):
    result = read("apc", visits(COUNTS, "1,A,2,0,65500", "2,B,0,2,-1"))
    assert result.columns("boardings", "alightings", "load") == [(2, 0, None), (0, 2, None)]
    assert result.listed == [(2, "repaired"), (3, "repaired")]


def test_no_counter_is_not_a_zero(read):
    assert read("apc", visits(COUNTS, "1,A,,,", "2,B,0,0,0")).column("boardings") == [None, 0]


@pytest.mark.parametrize(
    ("count", "cause"), [("-3", "is negative"), ("9999", "is above"), ("x", "is not a number")]
)
def test_a_bad_count_costs_that_count_only(read, count, cause):
    result = read("apc", visits(COUNTS, f"1,A,{count},4,"))
    assert result.columns("boardings", "alightings") == [(None, 4)]
    [problem] = result.problems
    assert (problem["line"], problem["column_name"], problem["kind"]) == (2, "boardings", "blanked")
    assert f'"{count}" {cause}' in problem["problem"]


def test_counts_with_no_trip_are_listed_with_their_riders(read):
    result = read(
        "apc", visits(COUNTS, "1,A,2,0,") + "2026-04-13,,2,Total Garage,5,3,\n2026-04-13,T,2.5,B,1,,\n"
    )
    assert [
        (p["line"], p["kind"], p["column_name"], p["boardings"], p["alightings"]) for p in result.problems
    ] == [
        (3, "bad", "trip_id", 5, 3),
        (4, "bad", "stop_sequence", 1, None),
    ]


def test_the_same_stop_twice_is_two_visits_and_a_loop_keeps_its_load(read):
    result = read("manual", visits(COUNTS, "1,A,1,0,6", "2,B,0,1,5", "3,A,0,1,4"))
    assert result.columns("stop_id", "load") == [("A", 6), ("B", 5), ("A", 4)]


def test_ids_stay_text_and_a_list_joins_them(read):
    text = "service_date,R,D,stop_sequence,stop_id\n2026-04-13,007,NA,1,000123\n2026-04-13,007,,1,1.23E+11\n"
    result = read("apc", text, 'columns.trip_id = ["R", "D"]')
    assert result.columns("trip_id", "stop_id") == [("007_NA", "000123")]
    assert result.listed == [(3, "bad")]
    assert "a spreadsheet has rounded them" in result.said


def test_door_columns_are_added(read):
    text = visits("stop_sequence,stop_id,on1,on2", "1,A,2,3", "2,B,1,", "3,C,,", "4,D,1,-1")
    assert read("apc", text, 'columns.boardings = ["on1", "on2"]').column("boardings") == [
        5,
        None,
        None,
        None,
    ]
    as_zero = read("apc", text, 'blank_doors = "zero"\ncolumns.boardings = ["on1", "on2"]')
    assert as_zero.column("boardings") == [5, 1, None, None]


def test_door_rows_are_added_but_repeats_are_not(read):
    text = visits(
        "stop_sequence,stop_id,door,boardings,alightings",
        "1,A,1,2,0",
        "1,A,2,2,0",
        "1,A,2,2,0",
        "1,A,1,9,0",
        "2,B,1,,4",
    )
    result = read("apc", text)
    assert result.columns("boardings", "alightings", "source_rows") == [(4, 0, 2), (None, 4, 1)]
    assert result.listed == [(4, "skipped"), (5, "bad")]


def test_an_arriving_load_becomes_a_departing_one(read):
    text = visits(COUNTS, "1,A,5,0,0", "2,B,,,5", "3,C,1,3,7", "4,D,,,5")
    assert read("manual", text, 'load_on = "arrival"').column("load") == [5, 7, 5, None]


@pytest.mark.parametrize(("header", "options"), [("d", 'distance_unit = "mi"'), ("d (miles)", "")])
def test_distances_are_converted(read, header, options):
    text = visits(f"stop_sequence,stop_id,{header}", "1,A,0.5")
    assert read("apc", text, f'{options}\ncolumns.distance_m = "d"').column("distance_m") == [804.672]


def test_the_order_can_come_from_time(read):
    text = visits("stop_id,time", "C,00:03", "A,23:50", "B,23:50", "A,23:50", "A,00:10", "D,")
    with pytest.raises(InputError, match="sequence_from_time"):
        read("apc", text)
    result = read("apc", text, "sequence_from_time = true")
    assert result.columns("stop_id", "stop_sequence") == [("C", 3), ("A", 1), ("B", 2), ("A", 1), ("A", 4)]
    assert result.listed == [(7, "bad")]


def test_doors_that_close_at_different_times_are_one_visit(read):
    text = visits("stop_id,time,door,boardings", "A,8:00:00,1,2", "A,8:00:09,2,3", "B,8:02:00,1,1")
    result = read("apc", text, "sequence_from_time = true")
    assert result.columns("stop_sequence", "boardings") == [(1, 5), (2, 1)]


def test_unknown_columns_get_a_mapping_that_works(read):
    text = "OP_DATE,TRIP_NO,SEQ,STOP,ON_FRONT,ON_REAR,OFFS,BUS\n2026-04-13,7,1,A,2,3,0,41\n"
    with pytest.raises(InputError, match="line 1: no column for service_date") as raised:
        read("apc", text)
    mapping = str(raised.value).split("[sources.apc.columns]")[1]
    assert tomllib.loads(mapping)["boardings"] == ["ON_FRONT", "ON_REAR"]
    assert read("apc", text, f"[columns]{mapping}").columns("trip_id", "boardings", "vehicle_id") == [
        ("7", 5, "41")
    ]


def test_a_likely_column_is_pointed_out_but_never_read_unasked(read):
    text = visits("stop_sequence,stop_id,ons", "1,A,2")
    result = read("apc", text)
    assert result.column("boardings") == [None]
    assert 'boardings = "ons"' in result.said
    assert "ons" not in read("apc", text, "columns.boardings = []").said


def test_a_mapped_column_must_exist(read):
    with pytest.raises(InputError, match='no column "ON", which the settings give for boardings'):
        read("apc", visits("stop_sequence,stop_id", "1,A"), 'columns.boardings = "ON"')


def test_a_ride_check_needs_a_load_or_both_flows(read):
    with pytest.raises(InputError, match="load or boardings and alightings"):
        read("manual", visits("stop_sequence,stop_id,boardings", "1,A,2"))


@pytest.mark.parametrize(
    ("options", "message"),
    [('columns.bordings = "ON"', "Did you mean `boardings`"), ('encoding = "zip"', "not a text encoding")],
)
def test_wrong_settings_are_refused(read, options, message):
    with pytest.raises(ValidationError, match=re.escape(message)):
        read("apc", "", options)


def test_a_trip_has_a_limit_of_stops(read):
    rows = [f"{number},A" for number in range(limits.MAX_STOPS_PER_TRIP + 1)]
    assert len(read("apc", visits("stop_sequence,stop_id", *rows[1:], rows[1])).rows) == len(rows)
    with pytest.raises(InputError, match='trip "T" on 2026-04-13 has 2,001 stops'):
        read("apc", visits("stop_sequence,stop_id", *rows))
