"""Who may speak to the workbench, and what they may hand it. The server is the tests' own, on the loopback address."""

import http.client
import re
import socket
from urllib.parse import quote, urlsplit

import pytest

import redopt
from redopt.cli.main import main
from redopt.model import caps
from redopt.workbench import launch, uploads
from redopt.workbench.state.draft import Draft
from redopt.workbench.uploads import Uploads

SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(address, path="", headers=None, method="GET", body=None):
    """`path` follows the token, unless it starts with a slash."""
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    try:
        connection.request(method, path if path.startswith("/") else parts.path + path, body, headers or {})
        reply = connection.getresponse()
        reply.text = "" if reply.status == 101 else reply.read().decode()
        return reply
    finally:
        connection.close()


def test_the_printed_address_gives_a_page_that_may_load_nothing_from_elsewhere(address):
    reply = ask(address)
    assert reply.status == 200 and address.startswith("http://127.0.0.1:")
    policy = reply.getheader("content-security-policy")
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "*" not in policy


def test_it_listens_on_the_loopback_address_alone():
    with launch._listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/" + "0" * 32 + "/", "/%C3%A9/", "/docs", "/upload", "/" + SOCKET])
def test_nothing_is_served_without_the_token(address, path):
    reply = ask(address, path)
    assert reply.status == 403 and urlsplit(address).path.strip("/") not in reply.text


def test_part_of_the_token_is_not_enough(address):
    assert ask(address, urlsplit(address).path[:-2] + "/").status == 403


@pytest.mark.parametrize("host", ["other.example:{port}", "127.0.0.1.example:{port}", "127.0.0.1:1", "127.0.0.1"])
def test_another_host_name_is_refused(address, host):
    assert ask(address, headers={"Host": host.format(port=urlsplit(address).port)}).status == 403


def test_localhost_is_this_machine(address):
    assert ask(address, headers={"Host": f"localhost:{urlsplit(address).port}"}).status == 200


@pytest.mark.parametrize("origin", ["http://other.example", "http://127.0.0.1:1", "null"])
def test_another_page_can_neither_upload_nor_connect(address, origin):
    assert ask(address, "upload?batch=a&name=a.csv", {"Origin": origin}, "POST", b"x").status == 403
    assert ask(address, SOCKET, UPGRADE | {"Origin": origin}).status == 403


def test_the_websocket_needs_the_token_and_the_host(address):
    own = UPGRADE | {"Origin": f"http://{urlsplit(address).netloc}"}
    assert ask(address, SOCKET, own).status == 101
    assert ask(address, "/" + SOCKET, own).status == 403
    assert ask(address, SOCKET, UPGRADE | {"Host": "other.example"}).status == 403


def test_an_upload_past_the_limit_is_refused_before_it_is_read(address):
    path = "upload?batch=a&name=a.csv"
    reply = ask(address, path, {"Content-Length": str(caps.FILE_BYTES + 1)}, "POST")
    assert reply.status == 413 and "50 MB" in reply.text
    assert ask(address, path, {"Transfer-Encoding": "chunked"}, "POST").status == 411


@pytest.mark.parametrize(
    ("batch", "name"), [("a", "../a.csv"), ("a", "b\\a.csv"), ("a", ".."), ("a", "a" * 300), ("..", "a.csv")]
)
def test_an_upload_cannot_choose_its_folder(address, batch, name):
    assert ask(address, f"upload?batch={batch}&name={quote(name)}", None, "POST", b"x").status == 400


@pytest.mark.parametrize("limit", ["MOST_FILES", "MOST_BYTES"])
def test_uploads_together_have_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(uploads, limit, 1)
    store = Uploads(tmp_path)
    store.add("a", "1.xml", b"x")
    with pytest.raises(redopt.ModelError, match="limit"):
        store.add("a", "2.xml", b"x")


def uploaded(folder, files):
    store = Uploads(folder)
    for name, text in files.items():
        store.add("a", name, text.encode())
    return Draft.of(store.source("a"))


TABLE = "block,reliability\nprivate,0.9\n"
TREE = (
    '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><basic-event name="private"/></define-gate>'
    '<define-basic-event name="private"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>'
)


@pytest.mark.parametrize("way", ["..", "{folder}"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.toml", 'parts = "{way}/t.csv"'),
        ("m.json", '{{"parts": {{"file": "{way}/t.csv"}}}}'),
        ("m.toml", 'open_psa = "{way}/t.xml"'),
        ("m.xml", '<opsa-mef><include file="{way}/t.xml"/></opsa-mef>'),
    ],
)
def test_an_uploaded_model_cannot_name_other_files(tmp_path, name, text, way):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "t.xml").write_text(TREE)
    draft = uploaded(tmp_path, {name: text.format(way=way.format(folder=tmp_path.as_posix()))})
    assert draft.original is None and re.search("not among the files|folder", draft.fault.cause)


@pytest.mark.parametrize(
    "files", [{"m.toml": 'parts = "t.csv"', "t.csv": TABLE}, {"m.toml": 'open_psa = "t.xml"', "t.xml": TREE}]
)
def test_files_that_are_dropped_together_may_name_each_other(tmp_path, files):
    assert list(uploaded(tmp_path, files).model.blocks) == ["private"]


def test_of_two_tables_neither_is_guessed(tmp_path):
    with pytest.raises(redopt.ModelError, match="cannot tell which"):
        uploaded(tmp_path, {"a.csv": TABLE, "b.csv": TABLE})


def test_without_the_extra_the_command_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setattr(launch, "find_spec", lambda name: None)
    assert main(["app"]) == 2 and "[app]" in capsys.readouterr().err


def test_a_port_in_use_and_a_missing_file_are_named(folder, capsys):
    pytest.importorskip("nicegui")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "cannot listen" in capsys.readouterr().err
    assert main(["app", "--no-browser", "absent.csv"]) == 2 and "absent.csv" in capsys.readouterr().err
