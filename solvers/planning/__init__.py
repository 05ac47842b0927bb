"""From a request to its result: the objective, the misses, the baseline, the risk and the diagnosis."""
