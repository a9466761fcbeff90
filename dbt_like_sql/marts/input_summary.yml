description: What became of the rows of each source. One row per source that was found.
key: [source]
columns:
  source: marts.input_problems
  formats: [VARCHAR, The formats that were recognised.]
  files: [INTEGER, "Files read. A feed of several files counts once."]
  rows_read: [BIGINT, Rows found in the files.]
  rows_used: [BIGINT, Rows that went into the build.]
  rows_set_aside: [BIGINT, "Rows left out, all listed in `marts.input_problems`."]
  rows_bad: [BIGINT, "Rows with a fault: set aside, or used with a value made unknown."]
  repairs: [BIGINT, Repairs made to rows that were used.]
  boardings_set_aside: [DOUBLE, Boardings on the bad rows.]
  first_bad_row: [VARCHAR, "Where the first bad row is, and what is wrong with it."]
tests:
  - name: rows_add_up
    description: Rows read = rows used + rows set aside.
    expect: rows_read = rows_used + rows_set_aside
  - name: few_rows_are_bad
    description: No source has a larger share of bad rows than `max_bad_share`.
    severity: bad_input
    query: >-
      select format(
        '{:,} of the {:,} rows of {} are bad, more than max_bad_share = {} allows. '
        || '`paxload check` lists them. The first is {}',
        rows_bad, rows_read, source, {{ var('max_bad_share') }}, first_bad_row) as message
      from {{ ref('marts.input_summary') }} where rows_bad > {{ var('max_bad_share') }} * rows_read
  - name: no_rows_are_bad
    description: No input row has a fault.
    severity: warn
    query: >-
      select format('Bad rows in {}: {:,}. See marts.input_problems. The first is {}',
        source, rows_bad, first_bad_row) as message
      from {{ ref('marts.input_summary') }} where rows_bad > 0
