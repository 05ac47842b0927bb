"""The ways to minimise a cost function over a system, and the choice among them."""
