"""Who is answered, and how much may be sent."""

import socket

import pytest
from typer.testing import CliRunner

from dashboard.app import server
from dashboard.app.guard import MOST_REQUEST_BYTES
from dashboard.app.workspace import Workspace
from railplan._cli import app


def client(folder, *listening):
    return server.create_app(Workspace(folder), *listening).server.test_client()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8050"}, 200),
        ({"Host": "[::1]:8050"}, 200),
        ({"Host": "127.0.0.1:8050", "Origin": "http://127.0.0.1:8050"}, 200),
        ({"Host": "localhost", "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "192.0.2.7:8050"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://localhost:9000"}, 403),
        ({"Host": "localhost:8050", "Origin": "null"}, 403),
        ({"Host": "localhost", "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
    ],
)
def test_only_its_own_pages_are_answered(tmp_path, headers, status):
    own = client(tmp_path)
    paths = ("/", "/_dash-layout", "/download/scenario.zip?scenario=beijing-shanghai")
    assert {own.get(path, headers=headers).status_code for path in paths} == {status}


def test_listening_elsewhere_adds_addresses_and_the_names_given(tmp_path):
    own = client(tmp_path, "0.0.0.0", ["plans.example"])
    hosts = ("192.0.2.7:8050", "plans.example", "other.example")
    assert [own.get("/", headers={"Host": host}).status_code for host in hosts] == [200, 200, 403]


def test_a_request_past_the_cap_is_refused(tmp_path):
    size = {"CONTENT_LENGTH": str(MOST_REQUEST_BYTES + 1)}
    assert client(tmp_path).post("/_dash-update-component", json={}, environ_overrides=size).status_code == 413


def test_it_listens_on_loopback_and_warns_elsewhere(tmp_path, monkeypatch):
    hosts = []
    monkeypatch.setattr(server, "serve", lambda workspace, host, *rest: hosts.append(host))
    outputs = [
        CliRunner().invoke(app, ["dashboard", str(tmp_path), *more]).output for more in ([], ["--host", "0.0.0.0"])
    ]
    assert hosts == ["127.0.0.1", "0.0.0.0"]
    assert ["no login" in text for text in outputs] == [False, True]


def test_a_port_in_use_is_a_plain_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = CliRunner().invoke(app, ["dashboard", str(tmp_path), "--port", str(taken.getsockname()[1])])
    assert (result.exit_code, "choose another --port" in result.output) == (2, True)
