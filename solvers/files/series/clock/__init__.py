"""When a row is: dates, times and zones as written, then real time and whole steps."""
