description: >-
  What the readers set aside or repaired, rows that repeat a key, and cancelled trips. One row per problem. The
  columns from `service_date` on are filled for cancelled trips and for counts that name no trip.
key: [source, file, line, column_name, problem]
columns:
  source: marts.input_problems
  file: marts.input_problems
  line: marts.input_problems
  column_name: marts.input_problems
  problem: marts.input_problems
  action: marts.input_problems
  kind: marts.input_problems
  source_rows: marts.input_problems
  boardings: marts.input_problems
  alightings: marts.input_problems
  service_date: raw.apc
  trip_id: raw.apc
  scheduled_trip_id: raw.apc
  scheduled_start: raw.apc
  time: raw.apc
  stop_id: raw.apc
  route_id: raw.apc
  direction_id: raw.apc
  vehicle_id: raw.apc
  block_id: raw.apc
