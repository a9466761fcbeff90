"""What a file holds is used or named, and unknown never becomes zero."""

import pytest

from paxload_assets.errors import InputError

KEY = "service_date,trip_id,stop_sequence,stop_id"
EVENTS = "service_date,trip_id_performed,trip_stop_sequence,event_type,event_count\n"


def trip(header, *rows):
    return (
        "\n".join([f"{KEY},{header}", *(f"2026-05-04,T,{n},S{n},{row}" for n, row in enumerate(rows))]) + "\n"
    )


def test_a_blank_door_is_unknown_unless_its_vehicle_has_no_such_door(read):
    rows = ("A,1,41,2,1", "B,1,41,NA,0", "C,1,41,2,NA", "D,1,42,5,NA")
    header = "service_date,trip_id_performed,trip_stop_sequence,vehicle_id,boarding_1,boarding_2\n"
    result = read("apc", {"stop_visits.csv": header + "".join(f"2026-05-04,{row}\n" for row in rows)})
    assert result.column("boardings") == [3, None, None, 5]


@pytest.mark.parametrize("event", ["Vehicle departed stop,14", "Boarding,1"])
def test_events_whose_counts_are_not_read_are_named(read, event):
    result = read("apc", {"passenger_events.csv": f"{EVENTS}2026-05-04,T,1,{event}\n"})
    assert result.column("boardings") == [None]
    assert event.split(",")[0].lower() in result.said


def test_events_of_boardings_alone_say_nothing_of_alightings(read):
    result = read("apc", {"passenger_events.csv": f"{EVENTS}2026-05-04,T,1,Passenger boarded,2\n"})
    assert result.columns("boardings", "alightings") == [(2, None)]


def test_suggestions_look_at_values(read):
    said = read("apc", trip("paxCountUp,Off,zk9,w", "3,no,0,07:01", "0,yes,3,07:04")).said
    assert 'boardings = "paxCountUp"' in said
    assert 'time = "w"' in said
    assert "No alightings are read, but some unread columns hold small counts: zk9." in said


def test_a_door_left_out_of_the_mapping_is_named(read):
    result = read("apc", trip("on_front,on_rear", "3,1", "1,0"), 'columns.boardings = "on_front"')
    assert "another door: on_rear" in result.said


def test_distances_from_the_start_of_the_trip(read):
    text = trip("distance_m", 0, 400, 900, 1200, 1900)
    assert "distance_from" in read("apc", text).said
    assert read("apc", text, 'distance_from = "trip_start"').column("distance_m") == [
        None,
        400,
        500,
        300,
        700,
    ]
    assert "distance_from" not in read("apc", trip("distance_m", 0, 400, 400, 400, 400)).said


@pytest.mark.parametrize("header", ["Station ID", "messort"])
def test_weather_of_two_stations_needs_a_choice(read, header):
    rows = (
        f"{name},2026-05-04 0{hour}:00,{value}\n"
        for name, value in (("Hill", 2), ("Town", 9))
        for hour in (7, 8)
    )
    text = f"{header},time,temperature_c\n" + "".join(rows)
    with pytest.raises(InputError, match=f'keep = {{ "{header}" = "Hill" }}'):
        read("weather", text)
    assert read("weather", text, f'keep = {{ "{header}" = "town" }}').column("temperature_c") == [9, 9]


def test_units_in_words(read):
    text = "time,t (degrees Fahrenheit),w [metres per second]\n2026-05-04 07:00,50,10\n"
    result = read("weather", text, 'columns = {temperature_c = "t", wind_kmh = "w"}')
    assert result.columns("temperature_c", "wind_kmh") == [(10, 36)]


def test_meteostat_without_rain_is_still_in_utc(read):
    result = read("weather", "year,month,day,hour,temp,rhum\n2026,5,4,11,8.5,70\n")
    assert (result.formats, result.times()) == (["Meteostat"], ["2026-05-04 07:00:00"])


@pytest.mark.parametrize("written", ["7/14/2026 13:54", "7/14/2026 1:54:00 PM"])
def test_a_noaa_file_saved_by_a_spreadsheet_keeps_its_zone(read, written):
    text = f"DATE,HourlyDryBulbTemperature,REM\n{written},70,METAR KLNK 141954Z\n"
    assert read("weather", text).times("UTC") == ["2026-07-14 19:54:00"]
    assert "station's `timezone`" in read("weather", text.replace("METAR", "")).said


def test_stops_with_names_alone(read):
    assert read("stops", "stop_id,stop_name\nA,Market\n").columns("stop_name", "stop_lat") == [
        ("Market", None)
    ]
