"""Rivals published since 2020."""
