"""HiGHS and Clarabel. No other package imports them, and every solve here takes the `Run` that it obeys."""
