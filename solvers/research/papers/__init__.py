"""Repeating the five papers' experiments, and checking their claims. It uses only the library's documents."""
