"""One module for each section of the report: its queries and charts. Its words are in its template."""
