import pytest

from paxload_assets.errors import InputError

MAC = "a4:5e:60:c1:22:9f"
DETECTIONS = f"""
    vehicle_id,time,device_id,rssi
    41,2026-04-13 08:00:00,{MAC},-82
    41,2026-04-13 08:00:00,{MAC.upper()},-70
    41,2026-04-13 08:00:00,b,-80
    41,2026-04-13 08:00:00,c,
    41,2026-04-13 08:00:30,,
    42,2026-04-13 08:00:00,b,-60
    """


def test_detections_become_counts_of_distinct_devices_at_their_strongest(read):
    names = ("vehicle_id", "devices", "devices_80", "devices_70", "devices_65", "source_rows")
    assert read("wifi", DETECTIONS).columns(*names) == [
        ("41", 3, 2, 1, 0, 4),
        ("41", 0, 0, 0, 0, 1),
        ("42", 1, 1, 1, 1, 1),
    ]


def test_without_signal_strengths_only_the_total_is_known(read):
    assert read("wifi", DETECTIONS, "columns.rssi = []").columns("devices", "devices_80")[:2] == [
        (3, None),
        (0, None),
    ]


def test_counts(read):
    text = "vehicle_id,time,devices,device_id\n" + "".join(
        f"41,2026-04-13 08:0{i},{n},s1\n" for i, n in enumerate(["7", "", "-1"])
    )
    result = read("wifi", text)
    assert (result.column("devices"), result.listed) == ([7], [(3, "skipped"), (4, "bad")])


def test_detections_with_times_of_their_own_are_grouped_by_a_setting(read):
    text = "vehicle_id,time,device_id\n" + "".join(f"41,{1776081600 + i},d{i % 7}\n" for i in range(120))
    assert "scan_s" in read("wifi", text).said
    assert read("wifi", text, "scan_s = 60").columns("devices", "source_rows") == [(7, 60), (7, 60)]


def test_no_file_keeps_a_device_id_even_from_the_wrong_column(read, tmp_path):
    result = read(
        "wifi", DETECTIONS.rstrip(" ") + f"    41,{MAC},x,-50\n    41,2026-04-13 08:01,x,{MAC}\n    {MAC}\n"
    )
    assert len(result.listed) == 3
    assert MAC not in str(result)
    assert not [file for file in tmp_path.glob("*/read/**/*.*") if MAC.encode() in file.read_bytes()]


@pytest.mark.parametrize("device", [MAC, "abcdef"])
def test_a_missing_header_is_reported_without_showing_the_row(read, device):
    with pytest.raises(InputError, match="first line should name its columns") as raised:
        read("wifi", f"41,2026-04-13 08:00:00,{device},-82\n")
    assert device not in str(raised.value)


def test_a_date_and_a_time_in_two_columns_must_both_be_mapped(read):
    text = "vehicle_id,date,time,devices\n41,2026-04-13,08:00:00,3\n41,2026-04-13,08:01:00,4\n"
    with pytest.raises(InputError, match="map both"):
        read("wifi", text)
    assert read("wifi", text, 'columns.time = ["date", "time"]').times()[0] == "2026-04-13 08:00:00"
