description: >-
  How full the vehicles are as they leave each stop, over the newest `history.recent_days`. One row per route,
  direction, stop, day type and hour.
key: [route_id, direction_id, stop_id, day_type, hour]
reads: recent
columns:
  route_id: raw.apc
  direction_id: raw.apc
  stop_id: raw.apc
  stop_name: raw.stops
  stop_order: [BIGINT, "The median `stop_sequence` of these visits, for sorting stops along the route."]
  day_type: marts.stop_loads
  hour: core.stop_events
  visits: [BIGINT, The stop visits behind this row.]
  mean_load: [DOUBLE, Mean riders aboard on departure.]
  p90_load: [DOUBLE, The 90th percentile of riders aboard on departure. It allows for the spread of filled trips.]
  crowded_share: [DOUBLE, "The share of visits with a load of at least `crowding.crowded_share` of capacity. A filled visit counts by its `p_crowded`."]
  mean_p_crowded: [DOUBLE, "The mean of `p_crowded`: the share crowded, allowing for the doubt in each load."]
  mean_boardings: [DOUBLE, Mean riders who got on at a visit.]
  mean_alightings: [DOUBLE, Mean riders who got off at a visit.]
  filled_share: [DOUBLE, The share of the visits that are known from the schedule alone.]
