"""The toy app on each backend, with limits small enough to reach."""

import socket
import sys
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

from tests.serving import Server, Service, free_port, program

TOY = (sys.executable, "-m", "tests.callbacks.server.toy")
TIME_LIMIT = 6
ABANDON_AFTER = 3
QUEUE = 3
PHASE_LIMIT = 1
MEMORY_MB = 300
LIMITS = {
    "KAPPASTAR_SLOTS": 1,
    "KAPPASTAR_QUEUE": QUEUE,
    "KAPPASTAR_TIME_LIMIT": TIME_LIMIT,
    "KAPPASTAR_PHASE_LIMIT": PHASE_LIMIT,
    "KAPPASTAR_MEMORY_MB": MEMORY_MB,
    "KAPPASTAR_ABANDON_AFTER": ABANDON_AFTER,
}


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


@contextmanager
def redis_server(*options):
    port = free_port()
    command = [program("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with Service([*command, *options]) as service:
        service.url, service.port = f"redis://127.0.0.1:{port}/0", port
        service.wait_for(lambda: listening(port))
        yield service


@contextmanager
def cluster():
    """Redis, a Celery worker and a web process."""
    with ExitStack() as stack:
        redis = stack.enter_context(redis_server())
        settings = {"REDIS_URL": redis.url, **LIMITS}
        worker = stack.enter_context(Service([*TOY, "worker"], **settings))
        web = stack.enter_context(Server(TOY, **settings))
        yield SimpleNamespace(redis=redis, worker=worker, web=web, settings=settings)
