"""A released name. New programs use `gridmerit.read_request`."""

from solvers.files.requests import read_request

__all__ = ["read_request"]
