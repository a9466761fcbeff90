description: >-
  Where each route is fullest: the stop that vehicles leave with the highest mean load, over the days of
  `marts.crowding`. One row per route, direction and day type.
key: [route_id, direction_id, day_type]
when_empty: No visit has a `stop_id`.
columns:
  route_id: raw.apc
  direction_id: raw.apc
  day_type: marts.stop_loads
  stop_id: raw.apc
  stop_name: raw.stops
  visits: marts.crowding
  mean_load: marts.crowding
  crowded_share: marts.crowding
  peak_hour: [INTEGER, The local hour with the highest mean load at this stop. NULL without times.]
  peak_hour_mean_load: [DOUBLE, The mean load at this stop in that hour.]
  peak_hour_p90_load: [DOUBLE, The 90th percentile of the load at this stop in that hour.]
