"""What the server refuses, and how it starts and ends. Every request goes to our own server."""

import http.client
import re
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import psutil
import pytest

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}
UPLOAD = "/_nicegui/client/none/upload/1"


def request(address, path=None, headers=(), method="GET"):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    connection.request(method, path or f"/?{parts.query}", headers=dict(headers))
    return connection.getresponse()


@pytest.fixture(scope="module")
def admitted(address):
    """The cookie that the whole address earns, and the path of one of the page's scripts."""
    page = request(address)
    script = re.search(r'src="(/_nicegui/[^"]+)"', page.read().decode())[1]
    return {"Cookie": page.headers["Set-Cookie"].partition(";")[0]}, script


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/", {}, 200),
        ("GET", "script", {}, 200),
        ("GET", SOCKET + "polling", {}, 200),
        ("GET", SOCKET + "websocket", UPGRADE, 101),
        ("POST", UPLOAD, {}, 404),
    ],
)
def test_every_route_needs_the_token_and_our_own_host_and_origin(
    address, admitted, method, path, headers, status
):
    (cookie, script), port = admitted, urlsplit(address).port
    path = script if path == "script" else path

    def answer(extra, query=""):
        joined = path + ("&" if "?" in path else "?") + query if query else path
        return request(address, joined, headers | extra, method).status

    assert answer(cookie | {"Origin": f"http://127.0.0.1:{port}"}) == status
    assert answer({}) == 403
    assert answer({}, "token=%C3%A9") == 403
    assert answer({"Cookie": cookie["Cookie"][:-1]}) == 403
    for host in (f"example.invalid:{port}", "127.0.0.1"):
        assert answer(cookie | {"Host": host}) == 403
    for origin in ("http://example.invalid", f"http://127.0.0.1:{port + 1}", "null"):
        assert answer(cookie | {"Origin": origin}) == 403


def test_a_refusal_gives_no_token_away(address):
    assert "Set-Cookie" not in request(address, "/").headers
    page = request(address)
    assert "HttpOnly; SameSite=Strict" in page.headers["Set-Cookie"]
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_an_upload_past_the_stated_size_is_refused_unread(address, admitted):
    cookie, _ = admitted
    large = request(address, UPLOAD, cookie | {"Content-Length": "32000001"}, "POST")
    assert large.status == 413 and b"32 MB" in large.read()
    assert request(address, UPLOAD, cookie | {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_no_path_in_a_request_is_read(address, admitted, tmp_path):
    (cookie, script), private = admitted, tmp_path / "private.txt"
    private.write_text("unpublished")
    static = script.rpartition("/")[0]
    for path in (private, f"{static}/{'../' * 12}{private}", f"{static}/{'..%2F' * 12}{private}"):
        refusal = request(address, str(path), cookie)
        assert refusal.status == 404 and b"unpublished" not in refusal.read()


def test_it_listens_on_loopback_and_ctrl_c_ends_it_with_its_workers(serve, bnet, tmp_path):
    # A worker process takes seconds to lay out a wiring of this size.
    model = bnet(";".join(f"g{i}, g{(i + 1) % 600} & !g{i * 7 % 600}" for i in range(600)))
    with serve(model, cwd=tmp_path) as (process, address):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=\w{32,}", address)
        assert request(address).status == 200
        server = psutil.Process(process.pid)
        listening = [c.laddr for c in server.net_connections() if c.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", urlsplit(address).port)]
        deadline = time.monotonic() + 120
        while all("resource_tracker" in str(child.cmdline()) for child in server.children()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        workers = server.children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
        left = psutil.wait_procs(workers, timeout=2)[1]
        assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []
    assert list(tmp_path.iterdir()) == [model]


def test_bad_arguments_get_their_usual_messages(cli):
    assert "no such file" in cli("explore", "absent.bnet").err
    assert "did you mean 'A'" in cli("explore", "example3", "--fix", "a=1").err
    assert "need a model" in cli("explore", "--fix", "A=1").err
    assert "cannot use --among" in cli("explore", "example3", "--among", "A").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = cli("explore", "--port", taken.getsockname()[1])
    assert (run.status, run.out) == (2, "") and "--port 0 picks a free one" in run.err


def test_other_commands_load_no_web_library():
    code = (
        "import sys; from boolsift.cli.app import main; main(['--help']); main(['info', 'nsclc9']);"
        "sys.exit(any(name in sys.modules for name in ('nicegui', 'boolsift.explore')))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
