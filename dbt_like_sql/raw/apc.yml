description: Automatic passenger counts, typed and without repeats. One row per stop visit.
key: [service_date, trip_id, stop_sequence]
by_day: service_date
when_empty: No `apc` source was found. Add inputs/apc.csv to estimate trips that nobody checked.
columns:
  service_date: [DATE, The day of service. A trip that runs past midnight keeps the day that it belongs to.]
  trip_id: [VARCHAR, "The trip, unique within its service date."]
  stop_sequence: [BIGINT, The order of the visit within its trip.]
  stop_id: [VARCHAR, The stop.]
  route_id: [VARCHAR, The route.]
  direction_id: [VARCHAR, The direction of travel on the route.]
  vehicle_id: [VARCHAR, The vehicle.]
  block_id: [VARCHAR, "The block: the run of trips that one vehicle works in a day."]
  time: [TIMESTAMPTZ, "When the vehicle left the stop, or arrived where that is all there is."]
  distance_m: [DOUBLE, "Distance from the previous stop, in metres, as given."]
  boardings: [DOUBLE, "Riders counted on. NULL is unknown, not zero."]
  alightings: [DOUBLE, "Riders counted off. NULL is unknown, not zero."]
  load: [DOUBLE, "The load on departure, as the source gives it."]
  file: [VARCHAR, "The file that the row came from, relative to the project folder."]
  line: [BIGINT, "The line of that file, or the row's number in a format without lines."]
  source_rows: [BIGINT, "Rows of the file that this row stands for: more than 1 where doors or events were summed."]
