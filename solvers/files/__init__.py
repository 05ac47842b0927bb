"""Reading what people hand over: request files, and series from market and spreadsheet exports."""
