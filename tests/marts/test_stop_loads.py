import pytest
from pydantic import ValidationError

from paxload_assets.settings.marts import OccupancySettings


def one_trip(loads, service_date="2026-04-13", **events):
    key = {"service_date": service_date, "trip_id": "t", "stop_sequence": range(1, len(loads) + 1)}
    estimates = {"load": loads, "arrival_load": loads, "boardings": 0, "alightings": 0, "basis": "apc"}
    return {"core.stop_events": key | {"capacity": 80} | events, "staging.estimates": key | estimates}


@pytest.mark.parametrize(
    ("seats", "occupancy", "first_loads"),
    [
        # 5% of 80 is 4, half of 30 seats is 15, 70% is 56 and 90% is 72.
        (30, {}, [0, 4, 15, 30, 56, 72]),
        (None, {}, [0, 4, 20, 40, 56, 72]),
        # 20 can stand, and 8 and 16 of them fill the standing room as 56 and 72 do with 40 seats.
        (60, {}, [0, 4, 30, 60, 68, 76]),
        (
            None,
            {
                "empty_share": 0.025,
                "seats_share": 0.25,
                "few_seats_share": 0.75,
                "crushed_share": 0.8,
                "full_share": 1,
            },
            [0, 2, 15, 20, 64, 80],
        ),
    ],
)
def test_each_occupancy_status_starts_at_its_threshold(mart, seats, occupancy, first_loads):
    statuses = [
        "EMPTY",
        "MANY_SEATS_AVAILABLE",
        "FEW_SEATS_AVAILABLE",
        "STANDING_ROOM_ONLY",
        "CRUSHED_STANDING_ROOM_ONLY",
        "FULL",
    ]
    just_below = [load - 0.1 for load in first_loads[1:]]
    rows = mart("marts.stop_loads", one_trip(first_loads + just_below, seats=seats), occupancy=occupancy)
    assert [row["occupancy_status"] for row in rows] == statuses + statuses[:-1]


def test_a_coach_has_seats_until_it_is_full(mart):
    rows = mart("marts.stop_loads", one_trip([79, 80], seats=80))
    assert [row["occupancy_status"] for row in rows] == ["FEW_SEATS_AVAILABLE", "FULL"]


def test_thresholds_out_of_order_are_refused():
    with pytest.raises(ValidationError, match="must rise"):
        OccupancySettings(full_share=0.6)


def test_day_type_follows_the_service_date(mart):
    rows = mart(
        "marts.stop_loads", one_trip([0, 0, 0], service_date=["2026-04-17", "2026-04-18", "2026-04-19"])
    )
    assert [row["day_type"] for row in rows] == ["weekday", "saturday", "sunday"]


def test_given_distances_come_first_then_straight_lines(mart):
    # A hundredth of a degree is 1,112 m north to south, and half of that east to west at 60 degrees north.
    stops = {"stop_id": list("ABCD"), "stop_lat": [59, 59.99, 60, 60], "stop_lon": [10, 10, 10, 10.01]}
    trip = one_trip([1] * 5, stop_id=list("ABCDE"), distance_m=[999, 500, None, None, None])
    rows = mart("marts.stop_loads", trip | {"raw.stops": stops})
    assert [(row["next_stop_m"], row["distance_basis"]) for row in rows] == [
        (500, "given"),
        (1112, "straight_line"),
        (556, "straight_line"),
        (None, "unknown"),
        (None, None),
    ]
