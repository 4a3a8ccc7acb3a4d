"""The Stability page: the true decay rate of a constant gain, beside what can be proved."""

from layouts.stability.page import layout

__all__ = ["layout"]
