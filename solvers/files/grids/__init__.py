"""The benchmark formats of power systems, MATPOWER and pglib-uc, as requests."""
