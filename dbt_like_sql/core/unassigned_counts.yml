description: >-
  Rows of counts that name no trip. They are in no total, and `marts.input_problems` lists them as bad. One row
  per input row.
key: [source, file, line]
columns:
  source: marts.input_problems
  file: raw.apc
  line: raw.apc
  service_date: [DATE, The date as the row gives it.]
  time: raw.apc
  vehicle_id: raw.apc
  stop_id: raw.apc
  route_id: raw.apc
  direction_id: raw.apc
  block_id: raw.apc
  boardings: raw.apc
  alightings: raw.apc
