import pytest

from tests.callbacks.server import services
from tests.serving import Server


@pytest.fixture(scope="package")
def pool(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    settings = {"KAPPASTAR_CACHE_DIR": cache, "KAPPASTAR_CACHE_MB": 2, "KAPPASTAR_REQUEST_MB": 1}
    with Server(services.TOY, **services.LIMITS, **settings) as server:
        server.cache = cache
        yield server


@pytest.fixture(scope="package")
def cluster():
    with services.cluster() as running:
        yield running


@pytest.fixture(params=["pool", "cluster"])
def url(request):
    """The toy app, on each backend in turn."""
    running = request.getfixturevalue(request.param)
    return getattr(running, "web", running).url
