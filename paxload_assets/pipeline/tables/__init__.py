"""The work behind the tables of `pipeline.steps`, apart from the raw ones and the study's."""
