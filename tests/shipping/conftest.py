import pytest

from tests.serving import Server, alive, wait_until
from tests.shipping.dockerfile import serving_command


@pytest.fixture(scope="package")
def gunicorn():
    """The image's command under a prefix, asked for more web processes than it can use."""
    pytest.importorskip("gunicorn", reason="gunicorn does not run on Windows")
    settings = {"KAPPASTAR_PREFIX": "/course/control", "WEB_CONCURRENCY": 3, "KAPPASTAR_SLOTS": 1}
    with Server(serving_command(), **settings) as server:
        yield server
        family = server.family()
        server.process.terminate()
        wait_until(lambda: not any(alive(process) for process in family))
        assert "Traceback" not in server.log
