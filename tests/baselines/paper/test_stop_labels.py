import pytest

from paxload_assets.baselines.paper.stop_labels import cluster_of_stop, cluster_stops
from tests.visits import densities

AT_300 = densities().query("radius_m == 300")


def test_clusters_are_as_many_as_the_data_carries_and_named_after_their_profile():
    clusters = cluster_stops(AT_300, [f"s{stop}" for stop in range(10)], 4)
    assert clusters["cluster_name"].tolist() == ["few places", "school", "shop"]
    assert clusters["stops"].tolist() == [5, 2, 3]
    assert clusters["pois_per_km2"].tolist() == [[0, 0], [12, 0], [0, 27]]
    # Two stops in ten have schools: (1 - 0.2) / sqrt(0.2 * 0.8).
    assert clusters["z_scores"][1][0] == pytest.approx(2)


def test_other_stops_are_labelled_but_do_not_shape_the_clusters():
    clusters = cluster_stops(AT_300, ["s0", "s5"], 4)
    assert clusters["pois_per_km2"].tolist() == [[0, 0], [0, 27]]
    assert [cluster_of_stop(clusters)[stop] for stop in ("s1", "s9")] == [1, 0]


@pytest.mark.parametrize("training_stops", [["s4", "s5"], ["elsewhere"]])
def test_stops_that_do_not_differ_give_no_clusters(training_stops):
    assert cluster_of_stop(cluster_stops(AT_300, training_stops, 4)) == {}
