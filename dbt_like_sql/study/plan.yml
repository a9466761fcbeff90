description: >-
  The trips that the study reads: every ride-checked trip with the folds that hold it out, and a bounded sample of
  the same days' other trips as history. One row per trip. Empty when there are too few ride checks.
key: [service_date, trip_id]
columns:
  service_date: raw.apc
  trip_id: raw.apc
  previous_trip_id: [VARCHAR, The trip that the same block or vehicle worked just before.]
  folds: ["INTEGER[]", "The fold that holds the trip out under seeds 42, 123 and 999. NULL for history."]
  visits_hash: [VARCHAR, "A hash of the trip's stop events, so that a change to any of them reruns the study."]
