"""Figures: plain Plotly dictionaries, built without a browser or a running app."""

from layouts.figures.combined import overview

__all__ = ["overview"]
