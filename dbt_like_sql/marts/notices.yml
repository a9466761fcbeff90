description: >-
  What the build has to say: why a table is empty, and the warnings of asset checks. One row per notice.
key: [kind, table_name, message]
columns:
  kind: [VARCHAR, "`warning` or `empty`."]
  table_name: [VARCHAR, "The table concerned, as schema.name."]
  message: [VARCHAR, The notice.]
