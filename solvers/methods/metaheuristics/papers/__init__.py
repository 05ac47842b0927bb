"""The algorithms that the five dispatch papers propose."""
