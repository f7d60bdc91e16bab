"""The report and the yearly maps of an assessment."""
