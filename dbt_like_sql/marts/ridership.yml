description: >-
  Unlinked trips and distance ridden, and how much of them rests on counts. One row per day and route. Trips that
  are in no source are not in these totals.
key: [service_date, route_id]
by_day: service_date
columns:
  service_date: raw.apc
  day_type: marts.stop_loads
  route_id: raw.apc
  trips: [BIGINT, Vehicle trips.]
  unlinked_trips: [DOUBLE, "Boardings: a rider who changes vehicles counts each time."]
  counted_share: [DOUBLE, The share of unlinked trips that rests on a ride check or a working counter.]
  filled_share: [DOUBLE, "The rest: the share filled in from Wi-Fi and history."]
  passenger_km: [DOUBLE, "Each departure load times the distance to the next stop, summed. NULL without distances."]
  passenger_miles: [DOUBLE, The same in miles.]
  straight_line_share: [DOUBLE, "The share of passenger-km measured on straight lines, which are shorter than roads."]
  no_distance_share: [DOUBLE, "The share of the load between stops that has no distance, and is left out of passenger-km."]
tests:
  - name: shares_add_up
    description: Totals are not negative, and each unlinked trip is either counted or filled in.
    expect: >-
      least(unlinked_trips, passenger_km) >= 0
      and (unlinked_trips = 0 or abs(counted_share + filled_share - 1) < 1e-9)
