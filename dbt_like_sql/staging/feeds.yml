description: What decides which timetable holds on a day. One row per feed.
key: [feed]
columns:
  feed: raw.schedule
  feed_start_date: raw.schedule
  feed_end_date: raw.schedule
  in_force_from: raw.schedule
  routes: ["VARCHAR[]", "The ids and short names of its routes, each after its mode."]
  content: [VARCHAR, A digest of its trips.]
