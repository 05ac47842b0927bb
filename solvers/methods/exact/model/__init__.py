"""The model of a system as sparse matrices, with a module for each family of constraints."""
