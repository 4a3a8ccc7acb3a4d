"""Short lessons on the live simulator. Each is one of the TOML files in this folder."""

from layouts.lessons.page import layout

__all__ = ["layout"]
