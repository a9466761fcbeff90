from pytest import approx


def visits(stop, hour, loads, **columns):
    place = {"route_id": "1", "direction_id": "0", "stop_id": stop, "stop_sequence": ord(stop) - 64}
    usual = {"service_date": "2026-04-13", "day_type": "weekday", "hour": hour, "stated_capacity": 80}
    return [
        place | usual | {"load": load, "boardings": load / 10, "alightings": 1} | columns for load in loads
    ]


def test_mean_percentile_and_share_crowded(mart):
    rows = [
        *visits("A", 8, [10, 20, 30, 56], p_crowded=0.25),
        *visits("A", 8, [44], stated_capacity=50, p_crowded=1),
        *visits("A", 8, [5], day_type="sunday"),
    ]
    sunday, weekday = mart("marts.crowding", {"marts.stop_loads": rows})
    assert sunday["mean_load"] == 5
    assert (weekday["visits"], weekday["mean_load"], weekday["mean_boardings"]) == (5, 32, 3.2)
    assert weekday["p90_load"] == approx(44 + 0.6 * 12)
    # 56 of 80 is exactly 70%, and 44 of 50 is above it.
    assert (weekday["crowded_share"], weekday["mean_p_crowded"]) == (0.4, 0.4)

    _, stricter = mart("marts.crowding", {"marts.stop_loads": rows}, crowding={"crowded_share": 0.8})
    assert stricter["crowded_share"] == 0.2


def test_peak_load_point_weighs_hours_by_visits_and_skips_diversions(mart):
    rows = [
        *visits("A", 8, [70]),
        *visits("A", 12, [10] * 5),  # 20 over its visits, though 40 over its hours
        *visits("B", 8, [40, 60]),
        *visits("B", 12, [20] * 4),  # 30
        *visits("C", 8, [80]),
    ]
    [point] = mart("marts.peak_load_points", {"marts.stop_loads": rows})
    assert (point["stop_id"], point["visits"], point["mean_load"]) == ("B", 6, 30)
    assert point["crowded_share"] == approx(1 / 6)
    assert (point["peak_hour"], point["peak_hour_mean_load"], point["peak_hour_p90_load"]) == (8, 50, 58)


def test_without_routes_or_times_the_first_of_equal_stops_is_the_peak(mart):
    rows = [row | {"route_id": None} for stop in "BA" for row in visits(stop, None, [7])]
    [point] = mart("marts.peak_load_points", {"marts.stop_loads": rows})
    assert (point["route_id"], point["stop_id"], point["peak_hour"]) == (None, "A", None)


def test_stop_activity_adds_up_routes_and_keeps_days_apart(mart):
    rows = [
        *visits("A", 8, [10, 25]),
        *visits("A", 9, [40], route_id="2"),
        *visits("A", 8, [20], service_date="2026-04-14"),
    ]
    activity = mart("marts.stop_activity", {"marts.stop_loads": rows})
    assert [(row["visits"], row["boardings"], row["alightings"]) for row in activity] == [
        (3, 7.5, 3),
        (1, 2, 1),
    ]


def test_filled_visits_count_by_their_spread_and_unknown_ones_not_at_all(mart):
    # A deviation of 10 around 50: the gamma distribution's 90th percentile is 63.2.
    filled = visits(
        "A", 8, [50] * 3, basis="schedule", load_low=34.8, load_high=67.7, p_crowded=0.27, capacity=80
    )
    [cell] = mart("marts.crowding", {"marts.stop_loads": [*filled, filled[0] | {"load": None}]})
    assert (cell["visits"], cell["crowded_share"], cell["p90_load"]) == (3, 0.27, approx(63.2, abs=0.1))
