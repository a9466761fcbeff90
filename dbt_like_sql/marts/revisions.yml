description: >-
  Changes to figures that may have been reported already. One row per build, and ended month whose totals it changed.
  A month has ended once a published warehouse has reached its last day.
key: [revised_at, month]
columns:
  build_id: [VARCHAR, "The build that changed the month, as in `marts.builds`."]
  revised_at: [TIMESTAMPTZ, When that build started.]
  month: [DATE, The first day of the month.]
  trips_before: [BIGINT, "The month's vehicle trips, as published before."]
  trips_after: [BIGINT, The same after this build. 0 if the month was removed.]
  unlinked_trips_before: [DOUBLE, "The month's boardings, as published before."]
  unlinked_trips_after: [DOUBLE, The same after this build.]
  passenger_km_before: [DOUBLE, "The month's passenger kilometres, as published before."]
  passenger_km_after: [DOUBLE, The same after this build.]
  passenger_miles_before: [DOUBLE, "The month's passenger miles, as published before."]
  passenger_miles_after: [DOUBLE, The same after this build.]
  cause: [VARCHAR, "What changed since the build before: the files that bear on the month, settings, or paxload."]
