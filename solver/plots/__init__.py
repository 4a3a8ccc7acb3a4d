"""Figures of a run: plain Plotly dictionaries, built without a browser or a running app."""
