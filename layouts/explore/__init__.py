"""The Explore page, and the simulator on it that other pages embed.

values     a scenario as the values of controls, and back
texts      numbers, lists and matrices as typed text
labels     what the page calls each key
form       the controls, made of `fields`
laboratory the folded fields for disturbances, the sensor and events
readings   typeset formulas and warnings beside them
panels     tabs and graph cards
page       all of it put together
view       what the browser is sent to draw a run
export     a run as an HTML page or as Python
"""

from layouts.explore.page import embedded, layout, simulator

__all__ = ["embedded", "layout", "simulator"]
