import json

import pytest

from paxload_assets.errors import InputError

MEASURES = ("temperature_c", "precipitation_mm", "wind_kmh")


def test_open_meteo_csv_takes_the_hourly_block_at_one_fixed_offset(read):
    text = """
        latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
        40.7,-74.0,10.0,-14400,America/New_York,GMT-4

        time,temperature_2m (°F)
        2026-07-01T10:15,80

        time,temperature_2m (°F),precipitation (inch),rain (inch),wind_speed_10m (mp/h)
        2026-01-05T09:00,50,0.5,0.1,10
        2026-01-05T10:00,NaN,NaN,NaN,NaN

        time,temperature_2m_max (°F)
        2026-01-05,55
        """
    result = read("weather", text)
    assert result.formats == ["Open-Meteo"]
    assert (result.times("UTC"), result.columns(*MEASURES, "line")) == (
        ["2026-01-05 13:00:00"],
        [(10, 12.7, 16.09344, 8)],
    )


@pytest.mark.parametrize("time", ["2026-01-05T09:00", 1767569400])
def test_open_meteo_json(read, time):
    document = {
        "utc_offset_seconds": 34200,
        "hourly_units": {"temperature_2m": "°C", "windspeed_10m": "m/s"},
        "hourly": {"time": [time], "temperature_2m": [None], "windspeed_10m": [2.5]},
    }
    result = read("weather", {"weather.json": json.dumps(document)})
    assert (result.times("UTC"), result.columns(*MEASURES)) == (["2026-01-04 23:30:00"], [(None, None, 9)])


NOAA = (
    "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,HourlyWindSpeed,"
    "HourlyStationPressure,REM\n"
)


def test_noaa_imperial_is_in_standard_time_all_year(read):
    rows = """\
7,2026-07-01T08:52:00,FM-12,70,,,,
7,2026-07-01T08:52:00,FM-15,68,0.10s,10,29.92,
7,2026-07-01T09:10:00,FM-16,M,0.02,5,29.92,
7,2026-07-01T09:52:00,FM-15,*,T,,29.92,
7,2026-07-01T23:59:00,SOD  ,,,,,
"""
    result = read("weather", NOAA + rows)
    assert result.columns(*MEASURES) == [(20, 2.54, 16.09344), (None, None, 8.04672), (None, 0, None)]
    assert result.times("UTC")[0] == "2026-07-01 13:52:00"
    assert sorted(result.listed) == [(2, "skipped"), (6, "skipped")]


def test_noaa_metric_from_a_station_in_the_next_zone(read):
    result = read(
        "weather", NOAA + "US1,2026-07-01T08:54:00,FM-15,20,2.5,5,966.3,METAR KLNK 011454Z 01005KT\n"
    )
    assert (result.times("UTC"), result.columns(*MEASURES)) == (["2026-07-01 14:54:00"], [(20, 2.5, 18)])


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,hour,temp,temp_source,prcp,wspd\n2026,4,3,7,11.5,isd,0.2,9\n",
        "time,temp,dwpt,prcp,wspd\n2026-04-03 07:00:00,11.5,3,0.2,9\n",
        "2026-04-03,7,11.5,3,60,0.2,,200,9,,1010,,2\n",
    ],
)
def test_meteostat_is_in_utc(read, text):
    result = read("weather", text)
    assert result.formats == ["Meteostat"]
    assert (result.times("UTC"), result.columns(*MEASURES)) == (["2026-04-03 07:00:00"], [(11.5, 0.2, 9)])


def test_a_national_services_layout_loads_by_mapping(read):
    text = "ESTAÇÃO:;X;;\nData;Hora UTC;CHUVA (mm);VENTO (m/s)\n"
    text += "2026/04/03;0100 UTC;,4;-9999\n2026/04/03;0200 UTC;0;1,5\n"
    options = 'columns = {time = ["Data", "Hora UTC"], precipitation_mm = "chuva", wind_kmh = "VENTO (m/s)"}'
    result = read("weather", text.encode("latin-1"), options)
    assert result.times("UTC", "%H:%M") == ["01:00", "02:00"]
    assert result.columns(*MEASURES) == [(None, 0.4, None), (None, 0, 5.4)]


@pytest.mark.parametrize(
    ("header", "options"), [("t", 'temperature_unit = "F"'), ("t\n,°F", ""), ("t [degF]", "")]
)
def test_units_come_from_a_setting_or_the_header(read, header, options):
    result = read(
        "weather", f"time,{header}\n2026-04-03 07:00,41\n", f'{options}\ncolumns.temperature_c = "t"'
    )
    assert result.column("temperature_c") == [5]


def test_an_unknown_unit_is_refused(read):
    with pytest.raises(InputError, match="wind_unit"):
        read("weather", "time,w (Bft)\n2026-04-03 07:00,4\n", 'columns.wind_kmh = "w"')


def test_the_hour_that_comes_twice(read):
    text = "time,temperature_c\n" + "".join(f"2026-11-01 0{hour}:00,5\n" for hour in (0, 1, 1, 2))
    assert read("weather", text).times("UTC", "%H") == ["04", "05", "06", "07"]
