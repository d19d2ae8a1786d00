"""Reading recorded harvest from the files that loggers, portals and spreadsheets write."""
