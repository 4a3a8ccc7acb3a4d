"""The eigenvalues of a linear closed loop with a constant gain."""
