"""The benchmark formats of power systems, MATPOWER, pglib-uc and UnitCommitment.jl, as requests."""
