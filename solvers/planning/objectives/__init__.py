"""From a requested objective to the tariffs that the methods minimise."""
