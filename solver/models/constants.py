"""The acceleration of gravity in m/s², with the digits that each field's data were made with."""

STANDARD_GRAVITY = 9.80665
"""For gas networks, as in morgen."""
HYDRAULIC_GRAVITY = 9.81
"""For channels and water pipes, as in the textbooks. Stored scenarios' results depend on it."""
