"""The table catalog, working storage, the SQL model runner and publishing."""
