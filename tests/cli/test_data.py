import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from support import answer, command


@pytest.fixture
def serve():
    servers = []

    def start(folder):
        servers.append(HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)))
        threading.Thread(target=servers[-1].serve_forever, args=[0.01], daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def env(tmp_path):
    return {"GM97FEM_DATA": str(tmp_path / "fetched"), "no_proxy": "127.0.0.1"}


def test_fetched_observations_can_be_read(data, serve, env):
    assert len(answer("data", "fetch", "--mirror", serve(data), env=env)["downloaded"]) == 15
    assert answer("inspect", "data:cores/dens_neem.txt", env=env)["samples"] == 144


def test_failures_have_their_status_and_no_traceback(serve, env, tmp_path):
    mirror = serve(tmp_path)
    for words, status, message in [
        (["--mirror", mirror], 1, "404"),
        (["corse", "--mirror", mirror], 2, "cores, neem, negis"),
        (["--mirror", "somewhere"], 2, "http://"),
    ]:
        done = command("data", "fetch", *words, env=env)
        assert (done.returncode, done.stdout) == (status, "")
        assert message in done.stderr
        assert "Traceback" not in done.stderr
