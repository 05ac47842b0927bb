"""Clarabel and HiGHS behind one interface."""
