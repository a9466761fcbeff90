description: >-
  The record of builds. One row per build that published, for the latest 1,000. It starts afresh when .paxload/ is
  deleted.
key: [finished_at]
columns:
  build_id: [VARCHAR, The id of the Dagster run that published.]
  started_at: [TIMESTAMPTZ, When that run started.]
  finished_at: [TIMESTAMPTZ, When its tables were ready to publish.]
  seconds: [DOUBLE, The time between the two.]
  paxload_version: [VARCHAR, The version of paxload.]
  warehouse_format: [INTEGER, The version of the warehouse's format.]
  versions: [JSON, "The versions of Python and the main libraries, and a digest of paxload's code."]
  timezone: [VARCHAR, The project's time zone.]
  settings: [JSON, "Every setting, defaults included."]
  inputs: [JSON, "The inputs that are new or changed since the build before, each with its size, SHA-256 and rows."]
  inputs_removed: [JSON, The inputs that have gone since the build before.]
  input_files: [INTEGER, "Inputs in all, changed or not."]
  model_id: [VARCHAR, The model of the newest month.]
  model_fitted_because: [VARCHAR, "Why that model was fitted, at this build or an earlier one."]
  model_data_until: [DATE, The newest service date when it was fitted.]
  days: [INTEGER, Service dates in the warehouse.]
  days_estimated: [INTEGER, Those that this build estimated; the others were reused.]
  timings: [JSON, Seconds spent on each table.]
