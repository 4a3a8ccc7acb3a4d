"""Starting from a terminal, and what is said when that fails."""

import socket
import sys
from types import SimpleNamespace

import pytest

from callbacks.server.local import listen
from tests.callbacks.server.services import TOY
from tests.serving import Service, free_port


def test_a_port_in_use_is_named():
    port = free_port()
    with listen("127.0.0.1", port), pytest.raises(SystemExit, match=f"^PORT: {port} is in use"):
        listen("127.0.0.1", port)


@pytest.mark.skipif(sys.platform != "linux", reason="imitates Windows with SO_REUSEPORT")
def test_a_port_in_use_is_named_on_windows(monkeypatch):
    # There, SO_REUSEADDR lets two servers share a port, as SO_REUSEPORT does here.
    monkeypatch.setattr(socket, "SO_REUSEADDR", socket.SO_REUSEPORT)
    with socket.create_server(("127.0.0.1", 0)) as other:
        address = other.getsockname()
        socket.create_server(address).close()
        monkeypatch.setattr(socket, "os", SimpleNamespace(name="nt"))
        with pytest.raises(SystemExit, match="is in use"):
            listen(*address)


def test_an_unknown_host_is_named(monkeypatch):
    def unknown(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket.socket, "bind", unknown)
    with pytest.raises(SystemExit, match=r"^HOST: cannot listen on 'misspelt': Name or service"):
        listen("misspelt", 8050)


def test_a_server_whose_workers_cannot_start_does_not_claim_to_run(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nif '--multiprocessing-fork' in sys.argv: sys.modules['numba'] = None"
    )
    with Service(TOY, PORT=free_port(), PYTHONPATH=tmp_path) as server:
        assert server.process.wait(120) == 1
        assert "could not start a worker" in server.log
        assert "is running" not in server.log
