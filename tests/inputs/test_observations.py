"""Finding the observations, and fetching them from a server on loopback."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gm97fem import Gm97Error, InputError, fetch_data
from gm97fem.inputs import registry
from gm97fem.inputs.observations import locate

FILES = {"cores/a.txt": b"1 350\n2 400\n" * 500, "neem/b.txt": b"3 450\n"}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body, fault = FILES[self.path[1:]], self.server.faults.pop(0) if self.server.faults else None
        self.send_response(404 if fault == "absent" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"damaged": body[::-1], "cut": body[:3]}.get(fault, body))

    def log_message(self, *_):
        pass


@pytest.fixture
def folder(tmp_path, monkeypatch):
    made_up = [
        registry.Observation(name, "", hashlib.sha256(body).hexdigest(), "Us") for name, body in FILES.items()
    ]
    monkeypatch.setattr(registry, "OBSERVATIONS", made_up)
    monkeypatch.setenv("GM97FEM_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "data"


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.asked, server.faults, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def stored(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_fetches_only_what_is_missing_or_damaged(folder, server):
    with pytest.raises(InputError, match="Run `gm97fem data fetch`"):
        locate("data:neem/b.txt")
    assert fetch_data(["neem"], mirror=server.url)["downloaded"] == ["neem/b.txt"]
    assert fetch_data(mirror=server.url)["present"] == ["neem/b.txt"]
    locate("data:neem/b.txt").write_text("changed")
    assert fetch_data(mirror=server.url + "/")["credits"] == ["Us"]
    assert server.asked == ["/neem/b.txt", "/cores/a.txt", "/neem/b.txt"]
    assert stored(folder) == FILES


@pytest.mark.parametrize(
    ("fault", "message"), [("damaged", "checksum"), ("cut", "broke off"), ("absent", "404")]
)
def test_a_bad_download_leaves_nothing_and_keeps_the_rest(folder, server, fault, message):
    server.faults = [None, fault, fault]
    with pytest.raises(Gm97Error, match=rf"neem/b\.txt.*{message}"):
        fetch_data(mirror=server.url)
    assert list(stored(folder)) == ["cores/a.txt"]
    server.faults = [fault]  # once is tried again
    fetch_data(mirror=server.url)
    assert stored(folder) == FILES


def test_no_server(folder):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(Gm97Error, match="cannot be reached"):
            fetch_data(mirror=f"http://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_folder_that_cannot_be_made(folder, server):
    folder.write_text("a file is in the way")
    with pytest.raises(InputError, match=r"cannot write to .*--to"):
        fetch_data(mirror=server.url)


def test_the_cache_is_used_without_the_variable(folder, server, tmp_path, monkeypatch):
    monkeypatch.delenv("GM97FEM_DATA")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    fetch_data(mirror=server.url)
    assert locate("data:cores/a.txt").is_relative_to(tmp_path)
    assert not folder.exists()


def test_locate_names_what_is_wrong(folder, tmp_path):
    for file, message in [
        ("data:cores/aa.txt", "Did you mean data:cores/a"),
        ("gone.csv", "no such file"),
        (tmp_path, "a folder"),
    ]:
        with pytest.raises(InputError, match=message):
            locate(str(file))


def test_the_registry_matches_the_real_files(data):
    for observation in registry.OBSERVATIONS:
        assert hashlib.sha256((data / observation.name).read_bytes()).hexdigest() == observation.sha256
