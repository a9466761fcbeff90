description: Each trip's totals, peak load, counter condition and evidence. One row per trip.
key: [service_date, trip_id]
by_day: service_date
columns:
  service_date: raw.apc
  trip_id: raw.apc
  route_id: raw.apc
  direction_id: raw.apc
  vehicle_id: raw.apc
  block_id: raw.apc
  start_time: [TIMESTAMPTZ, The time of the trip's earliest visit.]
  end_time: [TIMESTAMPTZ, The time of its latest.]
  stops: [INTEGER, Stop visits.]
  capacity: core.stop_events
  start_load: [DOUBLE, Riders already aboard at the first stop.]
  boardings: [DOUBLE, Estimated boardings over the trip.]
  alightings: [DOUBLE, Estimated alightings over the trip.]
  end_load: [DOUBLE, Riders still aboard after the last stop.]
  peak_load: [DOUBLE, The highest load.]
  peak_stop_id: [VARCHAR, The first stop that the vehicle left with that load.]
  apc_boardings: [DOUBLE, "Boardings over the trip, as the counter gave them."]
  apc_alightings: [DOUBLE, "Alightings over the trip, as the counter gave them."]
  counter_condition: [VARCHAR, "The verdict on the trip's counter: {{ vocabulary.in_words(vocabulary.CONDITIONS) }}."]
  condition_probability: [DOUBLE, The probability of that condition. NULL for a method that judges by the trip's totals.]
  boardings_gain: [DOUBLE, Boardings counted per true boarding on this trip. NULL where unknown.]
  alightings_gain: [DOUBLE, Alightings counted per true alighting on this trip. NULL where unknown.]
  basis: [VARCHAR, "The evidence used on the trip: any of {{ vocabulary.in_words(vocabulary.EVIDENCE) }}, joined by `+`."]
  checked: [BOOLEAN, Whether a ride check gives the load at any stop.]
  stops_checked: [INTEGER, Visits whose load a ride check gives.]
  stops_counted: [INTEGER, Visits with a value from the counter.]
  stops_scanned: [INTEGER, Visits with a device count.]
  method: marts.stop_loads
  model_id: marts.stop_loads
tests:
  - name: capacity_is_rarely_reached
    description: At most 2% of trips peak within 5% of capacity. More suggests that the bound cuts real loads.
    severity: warn
    query: >-
      select format('{:,} of {:,} trips peak at or near capacity, so their loads may be cut short. '
        || 'Check the `capacity` setting and the `vehicles` source.',
        count(*) filter (peak_load >= 0.95 * capacity), count(*)) as message
      from {{ ref('marts.trips') }} having count(*) filter (peak_load >= 0.95 * capacity) > 0.02 * count(*)
