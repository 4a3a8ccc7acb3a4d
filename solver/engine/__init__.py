"""The compiled time loop, its buffers, and the preparation and cost of a run."""
