"""Keeps other web sites away from a server that has no login."""

import ipaddress
import socket
from collections.abc import Collection, Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, request

MOST_UPLOAD_MB = 50
MOST_REQUEST_BYTES = MOST_UPLOAD_MB * 1_000_000 * 4 // 3 + 1_000_000
"""An upload travels as base64."""


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.casefold() == "localhost"


def protect(server: Flask, host: str, other_names: Collection[str], script_hashes: Sequence[str]) -> None:
    """`host` is where the server listens."""
    names = {name.casefold() for name in other_names}
    if not is_loopback(host):
        names |= {host.casefold(), socket.gethostname().casefold()}
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
    )
    server.config["MAX_CONTENT_LENGTH"] = MOST_REQUEST_BYTES

    def refuse_strangers() -> Response | None:
        asked, origin = request.headers.get("Host", "").casefold(), request.headers.get("Origin")
        name = _host_name(asked)
        # Another site can point a name of its own at this machine, but it cannot be served from a bare address.
        if not (is_loopback(name) or name in names or (_address(name) and not is_loopback(host))):
            return _refusal("this server does not go by that name. If it should, start it with --allow-host NAME.")
        if origin is not None and origin.casefold() not in (f"http://{asked}", f"https://{asked}"):
            return _refusal("the request comes from another site.")
        if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not _follows_a_link():
            return _refusal("the request comes from another site.")
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, refuse_strangers)

    @server.after_request
    def restrict(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response


def _follows_a_link() -> bool:
    return request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"


def _host_name(header: str) -> str:
    try:
        return "" if "@" in header else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _refusal(reason: str) -> Response:
    return Response(f"Refused: {reason}\n", 403, mimetype="text/plain")
