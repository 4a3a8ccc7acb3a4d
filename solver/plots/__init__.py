"""Figures: plain Plotly dictionaries, built without a browser or a running app."""

from solver.plots.combined import overview

__all__ = ["overview"]
