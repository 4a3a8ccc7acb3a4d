"""A gas network of any shape: its elements, its steady state, and the system around that state."""
