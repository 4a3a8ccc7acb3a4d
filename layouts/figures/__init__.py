"""Figures: plain Plotly dictionaries, built without a browser or a running app."""
