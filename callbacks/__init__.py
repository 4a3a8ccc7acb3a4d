"""What happens on the page: form → scenario → background job → graphs."""

from dash import Dash


def register(app: Dash) -> None:
    """Attach every page's callbacks to ``app``."""
    # Imported here so that the job machinery in this package loads without the pages.
    from callbacks import explore, lessons, paper, routing, stability

    routing.register(app)
    explore.register(app)
    paper.register(app)
    lessons.register(app)
    stability.register(app)
