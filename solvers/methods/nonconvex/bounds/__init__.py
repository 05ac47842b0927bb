"""Lower bounds that are proved: every approximation carries its error term."""
