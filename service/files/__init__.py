"""The released home of `read_request`. The readers are in `solvers.files`."""
