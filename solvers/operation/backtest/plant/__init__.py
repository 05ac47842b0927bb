"""The simulated plant: what a site really does with its orders, on the measured series."""
