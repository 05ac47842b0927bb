"""Established algorithms that the papers compare against or build on."""
