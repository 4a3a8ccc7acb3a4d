"""Choosing the gain: the Lyapunov weights, the criteria M and Q, and the search for μ̂."""
