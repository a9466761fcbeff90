description: Scheduled service that did not run. One row per trip, route or whole day.
key: [service_date, trip_id, route_id]
by_day: service_date
when_empty: No `cancellations` source was found. Add inputs/cancellations.csv to keep trips that did not run from being filled in.
columns:
  service_date: raw.apc
  trip_id: [VARCHAR, The scheduled trip. NULL cancels the route.]
  route_id: [VARCHAR, "The route's id or short name. NULL, with no trip, cancels the day."]
  file: raw.apc
  line: raw.apc
  source_rows: raw.apc
