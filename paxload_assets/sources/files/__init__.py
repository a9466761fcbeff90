"""Every kind of file, opened as a table of text cells with line numbers."""
