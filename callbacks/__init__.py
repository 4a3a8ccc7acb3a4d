"""What happens on the page: form → scenario → background job → graphs."""

from dash import Dash


def register(app: Dash) -> None:
    """Attach every page's callbacks to ``app``."""
    # Imported here so that the job machinery in this package loads without the pages.
    from callbacks import explore, lessons, paper, routing, stability
    from callbacks.explore.previews import preview_job
    from callbacks.server.preview_route import serve_previews

    routing.register(app)
    explore.register(app)
    serve_previews(app, preview_job)
    paper.register(app)
    lessons.register(app)
    stability.register(app)
