description: What the readers set aside or repaired, and rows that repeat a key. One row per problem.
key: [source, file, line, column_name, problem]
columns:
  source: marts.input_problems
  file: marts.input_problems
  line: marts.input_problems
  column_name: marts.input_problems
  problem: marts.input_problems
  action: marts.input_problems
  kind: marts.input_problems
  source_rows: marts.input_problems
  boardings: marts.input_problems
  alightings: marts.input_problems
