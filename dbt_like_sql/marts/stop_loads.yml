description: >-
  Riders on every vehicle at every stop. One row per stop visit, on all trips: checked, counted or filled in.
  load = arrival_load - alightings + boardings.
key: [service_date, trip_id, stop_sequence]
by_day: service_date
columns:
  service_date: raw.apc
  trip_id: raw.apc
  stop_sequence: raw.apc
  stop_id: raw.apc
  stop_name: raw.stops
  route_id: raw.apc
  direction_id: raw.apc
  vehicle_id: raw.apc
  time: raw.apc
  local_time: core.stop_events
  hour: core.stop_events
  day_type: core.service_days
  capacity: [INTEGER, "The bound on load: `stated_capacity`, raised to the trip's peak where sound counts keep passing the setting."]
  arrival_load: [DOUBLE, Riders aboard on arrival.]
  boardings: [DOUBLE, Riders who got on.]
  alightings: [DOUBLE, Riders who got off.]
  load: [DOUBLE, Riders aboard on departure. Where `basis` is `manual` it is the ride check's count.]
  load_low: [DOUBLE, Lower end of the 90% interval of the load. NULL for a method that gives no interval.]
  load_high: [DOUBLE, Upper end of the 90% interval of the load. NULL for a method that gives no interval.]
  p_crowded: [DOUBLE, "The probability that the load is at least `crowding.crowded_share` of the stated capacity."]
  occupancy_status:
    - VARCHAR
    - >-
      The load as a GTFS-Realtime status, by the `occupancy` settings: `EMPTY`, `MANY_SEATS_AVAILABLE`,
      `FEW_SEATS_AVAILABLE`, `STANDING_ROOM_ONLY`, `CRUSHED_STANDING_ROOM_ONLY` or `FULL`.
  next_stop_m: [DOUBLE, "Distance to the trip's next stop, in metres."]
  distance_basis: [VARCHAR, "Whether that distance is `given`, a `straight_line` or `unknown`. NULL at the last stop."]
  basis: [VARCHAR, "The evidence behind the load: any of {{ vocabulary.in_words(vocabulary.EVIDENCE) }}, joined by `+`. `manual` stands alone."]
  method: [VARCHAR, "The estimator, or `schedule` for a trip that was filled in."]
  model_id: [VARCHAR, The fitted model that made the load. Each month has its own.]
  stated_capacity: [INTEGER, "The trip's or the vehicle's capacity, else the `capacity` setting. Crowding and occupancy go by it."]
  recorded: marts.trips
tests:
  - name: load_within_capacity
    description: Every estimate lies between zero and capacity. A ride check stands as it was counted.
    expect: load >= 0 and (load <= capacity or basis = 'manual') or load is null and not recorded
  - name: flows_add_up
    description: Flows are not negative, and lead from the arrival load to the load.
    expect: >-
      boardings >= 0 and alightings >= 0 and arrival_load >= 0
      and abs(arrival_load - alightings + boardings - load) < 1e-6
      or load is null and not recorded
  - name: interval_holds_the_load
    description: The 90% interval, where there is one, holds the estimate.
    expect: load_low is null or load between load_low and load_high
