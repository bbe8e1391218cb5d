import functools
import http.server
import threading
import types

import pytest

from tests.datasets import made


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache. Downloads go to a closed loopback port unless a test starts `mirror`."""
    monkeypatch.setenv("JAXHAR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as closed:
        monkeypatch.setenv("JAXHAR_MIRROR", f"http://127.0.0.1:{closed.server_port}")
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A folder with a small made copy of each source. Tests that change one make their own."""
    folder = tmp_path_factory.mktemp("published")
    sources = made.uci_har, made.motionsense, made.usc_had, made.dsads, made.pamap2, made.wisdm
    for make in (*sources, made.hapt, made.weda_fall):
        make(folder / make.__name__)
    return folder


@pytest.fixture
def mirror(cache, monkeypatch):
    """A loopback server in place of the publishers. It withholds each file's last `cut` bytes."""
    state = types.SimpleNamespace(files={}, requests=[], cut=0)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(self.path)
            body = state.files.get(self.path[1:])
            if body is None:
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) - state.cut])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("JAXHAR_MIRROR", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=functools.partial(server.serve_forever, 0.01)).start()
        yield state
        server.shutdown()
