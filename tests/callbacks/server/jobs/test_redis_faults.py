"""A Redis that is crowded, restarting, full, old or untrusted. Each test uses a real one."""

import json
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
import redis
from kombu.exceptions import OperationalError

from callbacks.server.jobs import celery_worker, protocol
from callbacks.server.jobs.celery_backend import CeleryBackend
from callbacks.server.jobs.redis_store import HEARTBEAT_TIMEOUT, RedisStore, redis_key
from callbacks.server.settings import Settings
from tests.callbacks.server.client import Visitor, call_body
from tests.callbacks.server.services import listening, redis_server
from tests.serving import ROOT, free_port, program, wait_until


@pytest.fixture
def client(cluster):
    with redis.Redis.from_url(cluster.redis.url) as connection:
        yield connection


@contextmanager
def memory_limit(client, size):
    client.config_set("maxmemory", size)
    try:
        yield
    finally:
        client.config_set("maxmemory", 0)


def test_more_waiting_pages_than_the_default_pool_has_connections(monkeypatch):
    pages = 125
    # Long enough for all polls to be held at once.
    monkeypatch.setattr("callbacks.server.jobs.celery_backend.POLL_TIMEOUT", 4.5)
    with redis_server() as server, ThreadPoolExecutor(pages) as threads:
        settings = Settings(redis_url=server.url)
        store, keys = RedisStore(settings), [str(number) for number in range(pages)]
        with closing(CeleryBackend(settings)) as backend:
            for key in keys:
                backend.submit(protocol.Submission(key, "job", key, "{}"))
            polls = threads.map(backend.progress, keys)
            wait_until(lambda: store.redis.info("clients")["blocked_clients"] == pages)
            store.keep_alive("workers")
            assert backend.ready()
            for key in keys:
                store.publish(key)
            assert [json.loads(poll)["position"] for poll in polls] == list(range(1, pages + 1))


def test_run_pressed_while_redis_restarts_is_retried_and_runs(cluster):
    visitor = Visitor(cluster.web.url)
    cluster.redis.kill()
    try:
        assert visitor.post(call_body("toy", {"id": "job"}))[0] == 503
    finally:
        cluster.redis.start()
        cluster.redis.wait_for(lambda: listening(cluster.redis.port))
    # At once: the worker may not have announced itself to the empty Redis yet.
    assert visitor.start().finish()["state"] == "done"


def test_a_job_outlasts_dropped_connections(cluster, client):
    job = Visitor(cluster.web.url).start({"seconds": 1.5})
    job.until("running")
    client.client_kill_filter(_type="normal", skipme=True)
    assert job.finish()["state"] == "done"


def test_a_full_redis_says_so_at_the_start_and_at_the_end_of_a_job(cluster, client):
    visitor = Visitor(cluster.web.url)
    running = visitor.start({"seconds": 2})
    running.until("running")
    with memory_limit(client, 1):
        assert visitor.start().finish()["message"] == protocol.NO_SPACE
        assert running.finish()["message"] == protocol.NO_SPACE
        time.sleep(HEARTBEAT_TIMEOUT - 1)
        assert cluster.web.healthy()
    assert visitor.start().finish()["state"] == "done"


@pytest.mark.parametrize("request_", [{"size": 5_000_000}, {"echo": "x" * 5_000_000}])
def test_a_result_or_a_request_too_large_for_redis_says_so(cluster, client, request_):
    visitor = Visitor(cluster.web.url)
    with memory_limit(client, client.info("memory")["used_memory"] + 2_000_000):
        assert visitor.start(request_).finish()["message"] == protocol.NO_SPACE
    assert visitor.start().finish()["state"] == "done"


def test_a_job_whose_task_is_lost_is_given_back_to_the_page(cluster, client):
    first = Visitor(cluster.web.url).start({"seconds": 600, "expect": 600})
    first.until("running")
    with first.watched():
        second = Visitor(cluster.web.url).start({"expect": 1})
        second.until("queued")
        assert client.delete(redis_key("long"))
        assert second.finish() is None
        assert second.gone


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """The port of a Redis whose self-signed certificate names localhost, and that certificate."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost"
    request += " -addext subjectAltName=DNS:localhost"
    command = [program("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    options = ["--tls-port", port, "--tls-auth-clients", "no"]
    with redis_server(*options, "--tls-key-file", key, "--tls-cert-file", certificate):
        yield port, certificate


@pytest.mark.parametrize(
    ("address", "trusted"),
    [
        ("localhost:{port}/0", False),
        ("localhost:{port}/0?ssl_check_hostname=true", False),
        ("127.0.0.1:{port}/0?ssl_ca_certs={certificate}", False),
        ("localhost:{port}/0?ssl_ca_certs={certificate}", True),
        ("localhost:{port}/0?ssl_cert_reqs=none", True),
    ],
)
def test_both_connections_verify_the_certificate(tls, address, trusted):
    port, certificate = tls
    url = "rediss://" + address.format(port=port, certificate=certificate)
    store = RedisStore(Settings(redis_url=url))
    with store.celery.connection_for_read() as broker:
        if trusted:
            assert store.redis.ping()
            assert broker.ensure_connection(max_retries=0).connected
        else:
            assert "certificate verify failed" in celery_worker.announce(store)
            with pytest.raises(OperationalError, match="certificate verify failed"):
                broker.ensure_connection(max_retries=0)


def test_a_redis_older_than_the_manual_allows_is_named(cluster, client, monkeypatch):
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    stated = re.search(r"warns about a Redis older than (\d+)\.(\d+)", manual).groups()
    assert tuple(map(int, stated)) == celery_worker.OLDEST_REDIS
    store = RedisStore(Settings(redis_url=cluster.redis.url))
    assert celery_worker.announce(store) is None
    monkeypatch.setattr(celery_worker, "OLDEST_REDIS", (99, 0))
    assert f"Redis {client.info()['redis_version']} is older" in celery_worker.announce(store)


@pytest.mark.parametrize(
    "ending",
    [
        "?db=3",
        "/0?db=3&socket_timeout=10&socket_connect_timeout=1.5",
        "/3/?health_check_interval=30&socket_keepalive=True&retry_on_timeout=yes&client_name=web",
    ],
)
def test_both_clients_take_the_options_of_the_address(cluster, ending):
    store = RedisStore(Settings(redis_url=f"redis://127.0.0.1:{cluster.redis.port}{ending}"))
    store.enqueue(protocol.Submission("key", "job", "id", "{}"))
    third = redis.Redis("127.0.0.1", cluster.redis.port, db=3)
    assert third.llen("kappastar:short") == third.llen("kappastar:waiting:short") == 1
    third.flushdb()
