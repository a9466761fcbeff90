description: Every input row that was set aside or repaired, and why. One row per problem.
when_empty: Every input row was used as it stood.
columns:
  source: [VARCHAR, "The source, such as apc or wifi."]
  file: raw.apc
  line: raw.apc
  column_name: [VARCHAR, "The column at fault, where there is one."]
  problem: [VARCHAR, What is wrong.]
  action: [VARCHAR, What was done about it.]
  kind:
    - VARCHAR
    - >-
      `bad`: set aside for a fault. `skipped`: set aside as no data, such as a total or an exact repeat.
      `blanked`: used with a faulty value made unknown. `repaired`: used after a change. `warning`: used as it stood.
  source_rows: raw.apc
  boardings: [DOUBLE, Boardings on the row that was set aside.]
  alightings: [DOUBLE, Alightings on the row that was set aside.]
tests:
  - name: files_raise_no_doubts
    description: Nothing that was used as it stood looks wrong, and every ride check found its counted trip.
    severity: warn
    query: >-
      select first(file || ': ' || problem order by file, line, problem)
        || if(count(*) > 1, format(' ({:,} like it in marts.input_problems.)', count(*)), '') as message
      from {{ ref('marts.input_problems') }} where kind = 'warning' group by source, column_name
