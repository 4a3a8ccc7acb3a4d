"""The paper's result figures and findings, computed by the solver."""

from layouts.paper.page import layout

__all__ = ["layout"]
