"""The report: one page that holds its own figures, tables and data."""
