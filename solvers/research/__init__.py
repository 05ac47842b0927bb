"""Studies, their exports, and the papers' tables."""
