description: Unlinked trips and distance ridden, with 90% intervals. One row per calendar month and route.
key: [month, route_id]
columns:
  month: [DATE, The month's first day.]
  route_id: raw.apc
  mode: raw.schedule
  days: marts.ridership_totals
  days_without_export: marts.ridership_totals
  days_without_schedule: marts.ridership_totals
  trips: marts.ridership
  trips_counted: marts.ridership
  trips_unknown: marts.ridership
  counted_trip_share: marts.ridership_totals
  unlinked_trips: marts.ridership
  unlinked_trips_low: marts.ridership
  unlinked_trips_high: marts.ridership
  passenger_km: marts.ridership
  passenger_km_low: marts.ridership
  passenger_km_high: marts.ridership
  passenger_miles: marts.ridership
  passenger_miles_low: marts.ridership
  passenger_miles_high: marts.ridership
  filled_share: marts.ridership
  revenue_hours: marts.ridership
  boardings_per_revenue_hour: marts.ridership
  unlinked_trips_precision: marts.ridership_totals
  passenger_km_precision: marts.ridership_totals
  meets_precision: marts.ridership_totals
