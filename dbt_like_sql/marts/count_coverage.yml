description: >-
  Where counts are thin in the newest `history.recent_days`, and where a counter or a ride check would help most. One row per route,
  day type and time of day.
key: [route_id, day_type, time_of_day]
reads: recent
columns:
  route_id: raw.apc
  day_type: core.service_days
  time_of_day: [VARCHAR, When the trips start. NULL without times.]
  trips: marts.ridership
  trips_counted: marts.ridership
  trips_checked: marts.daily_coverage
  trips_unknown: marts.ridership
  counted_trip_share: marts.ridership_totals
  boardings: [DOUBLE, Estimated boardings on these trips.]
  filled_boardings: [DOUBLE, Those on trips that were not counted.]
  counter_priority: [BIGINT, "1 is where a counter is most needed: first routes never counted, then many filled boardings on few counted trips."]
  check_priority: [BIGINT, "1 is where a ride check is most needed: many boardings on few checked trips."]
