description: >-
  The agent-based audit's rates, from the published flows of the newest days. It is fitted again only with
  the production model, so a new day leaves the audit of older days alone. One row.
columns:
  model: [BLOB, The stored rates.]
