description: The inputs as they were read. One row per source and file, or set of files read together.
key: [source, file]
columns:
  source: marts.input_problems
  file: raw.apc
  format: [VARCHAR, The format that was recognised.]
  bytes: [BIGINT, Size on disk.]
  sha256: [VARCHAR, The SHA-256 digest of the bytes.]
  rows_read: [BIGINT, Rows found in the input.]
  source_rows_kept: [BIGINT, "Rows of all the source's inputs that stand in its raw table."]
