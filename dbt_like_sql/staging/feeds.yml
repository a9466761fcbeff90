description: What decides which timetable holds on a day. One row per feed.
key: [feed]
columns:
  feed: raw.schedule
  feed_start_date: raw.schedule
  feed_end_date: raw.schedule
  in_force_from: raw.schedule
  routes: ["VARCHAR[]", "Its routes' short names or else ids, each after its mode."]
  stops: ["VARCHAR[]", "The stops that it serves, likewise."]
  content: [VARCHAR, A digest of its trips.]
