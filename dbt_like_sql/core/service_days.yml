description: What ran on each day, and whether it was filled in. One row per date with recorded trips, or scheduled ones between two such dates.
key: [service_date]
by_day: service_date
columns:
  service_date: raw.apc
  day_type: [VARCHAR, "{{ vocabulary.in_words(vocabulary.DAY_TYPES) }}: as `[holidays]` says, else by the service that the feed ran, else by the calendar."]
  status: [VARCHAR, "`filled` from the schedule; or not, for `no_schedule`, `no_export`, or because all was `cancelled`."]
  feeds: [VARCHAR, The feeds in force.]
  trips_scheduled: [BIGINT, "Their trips, cancelled ones included."]
  trips_cancelled: [BIGINT, Those that were cancelled.]
  trips_repeated: [BIGINT, "Further trips that repeat one of them under another id, and are left out."]
  trips_recorded: [BIGINT, Trips in the counts or the ride checks.]
  trips_matched: [BIGINT, Those that match a scheduled trip.]
