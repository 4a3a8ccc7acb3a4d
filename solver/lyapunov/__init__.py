"""The weights of the Lyapunov function, their factors, and the criteria M and Q."""
