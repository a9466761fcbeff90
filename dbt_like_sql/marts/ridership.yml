description: >-
  Unlinked trips and distance ridden, and how much of them rests on counts. One row per day and route. Without a
  schedule, trips that nothing recorded are not in these totals.
key: [service_date, route_id]
by_day: service_date
columns:
  service_date: raw.apc
  day_type: marts.stop_loads
  route_id: raw.apc
  trips: [BIGINT, Vehicle trips that ran.]
  unlinked_trips: [DOUBLE, "Boardings: a rider who changes vehicles counts each time. NULL on a route that was never counted."]
  counted_share: [DOUBLE, The share of unlinked trips that rests on a ride check or a working counter.]
  filled_share: [DOUBLE, "The rest: the share filled in from other evidence, history and the schedule."]
  passenger_km: [DOUBLE, "Each departure load times the distance to the next stop, summed. NULL without distances."]
  passenger_miles: [DOUBLE, The same in miles.]
  straight_line_share: [DOUBLE, "The share of passenger-km measured on straight lines, which are shorter than roads."]
  no_distance_share: [DOUBLE, "The share of the load between stops that has no distance, and is left out of passenger-km."]
  mode: raw.schedule
  unlinked_trips_low: [DOUBLE, "Lower end of the 90% interval, which allows for errors that trips share. NULL for a method that gives no interval."]
  unlinked_trips_high: [DOUBLE, Its upper end.]
  passenger_km_low: [DOUBLE, Lower end of the 90% interval of passenger-km.]
  passenger_km_high: [DOUBLE, Its upper end.]
  passenger_miles_low: [DOUBLE, The lower end in miles.]
  passenger_miles_high: [DOUBLE, The upper end in miles.]
  trips_recorded: [BIGINT, Trips that are in an input other than the schedule.]
  trips_counted: [BIGINT, Trips with a ride check or a working counter.]
  trips_unknown: [BIGINT, Trips with no estimate because their route was never counted. Their riders are in no total.]
  revenue_hours: marts.trips
  boardings_per_revenue_hour: [DOUBLE, Unlinked trips over the revenue hours of the trips that have an estimate.]
  unlinked_trips_own_variance: [DOUBLE, "The variance that this row shares with no other. docs/schedule.md shows how to add up errors."]
  unlinked_trips_route_error: [DOUBLE, The standard deviation that it shares with its route's other days.]
  unlinked_trips_day_error: [DOUBLE, That which it shares with the day's other routes.]
  unlinked_trips_fleet_error: [DOUBLE, That which all rows share.]
  passenger_km_own_variance: [DOUBLE, As for unlinked trips.]
  passenger_km_route_error: [DOUBLE, As for unlinked trips.]
  passenger_km_day_error: [DOUBLE, As for unlinked trips.]
  passenger_km_fleet_error: [DOUBLE, As for unlinked trips.]
tests:
  - name: every_route_was_counted
    description: Every scheduled route has a counted trip in its month, or in the five weeks before.
    severity: warn
    query: >-
      select format('Ridership is unknown on {:,} trips, because no counted trip matches their route: {}. '
        || 'They are in no total.', sum(trips_unknown), array_to_string(list_sort(list(distinct route_id))[:20], ', ')
      ) as message
      from {{ ref('marts.ridership') }} where trips_unknown > 0 having count(*) > 0
  - name: shares_add_up
    description: Totals are not negative, and each unlinked trip is either counted or filled in.
    expect: >-
      trips_unknown = trips or least(unlinked_trips, passenger_km) >= 0
      and (unlinked_trips = 0 or abs(counted_share + filled_share - 1) < 1e-9)
