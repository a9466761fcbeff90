description: Riders who got on and off at each stop, on all routes. One row per day and stop.
key: [service_date, stop_id]
by_day: service_date
columns:
  service_date: raw.apc
  day_type: marts.stop_loads
  stop_id: raw.apc
  stop_name: raw.stops
  visits: marts.crowding
  boardings: marts.stop_loads
  alightings: marts.stop_loads
  visits_unknown: [BIGINT, "Visits of routes that were never counted, whose riders are left out."]
