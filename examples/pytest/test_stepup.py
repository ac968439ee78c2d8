"""Start `npx stepup-kit serve`, then run `pytest` here. It needs pytest, PyJWT and cryptography."""

import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from cryptography.exceptions import InvalidSignature

from backend import Backend

STUB_URL = os.environ.get("STUB_URL", "http://127.0.0.1:4020")


def call(path, body, headers=None, method="POST"):
    headers = {"Content-Type": "application/json", **(headers or {})}
    try:
        with urlopen(Request(STUB_URL + path, json.dumps(body).encode(), headers, method=method)) as answer:
            return json.loads(answer.read() or "null")
    except HTTPError as refusal:
        pytest.fail(f"{path} answered {refusal.code}: {refusal.headers['X-Stub-Reason']}")


@pytest.fixture
def backend():
    """The backend on a free port, with its key set and its hook."""
    app = Backend(STUB_URL)

    class Routes(BaseHTTPRequestHandler):
        def do_GET(self):
            self.reply(app.jwks())

        def do_POST(self):
            app.last_hook = self.headers, self.rfile.read(int(self.headers["Content-Length"]))
            app.verify_hook(*app.last_hook)
            steps = [{"order": 1, "key": "kyc_review", "expiration_duration": 600}]
            self.reply({"status": "review", "granted_for": 300, "grant_mode": "single-use", "steps": steps})

        def reply(self, body):
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    with HTTPServer(("127.0.0.1", 0), Routes) as server:
        app.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield app
        server.shutdown()


@pytest.fixture
def session(backend):
    """A new user, whose step-ups alone go to this test's backend."""
    created = call("/_stub/sessions", {})
    hook = {"delegation_hook": f"{backend.url}/hook"}
    stepup = {
        "jwks_url": f"{backend.url}/jwks",
        "step_keys": [{"key": "kyc_review", "description": "Identity check"}],
        "allowed_scopes": [{"scope": "payout:write", "mode": "delegated", "delegated": hook}],
    }
    call(f"/_stub/stepup?user_id={created['user_id']}", stepup, method="PUT")
    return {**created, "bearer": {"Authorization": f"Bearer {created['access_token']}"}}


def with_proof(session, path, body, headers):
    """The stub holds the session's DPoP key, and makes the proof."""
    wanted = {"session_id": session["session_id"], "url": path}
    if "challenge_token" in body:
        wanted["challenge_token"] = body["challenge_token"]
    return call(path, body, {**headers, "DPoP": call("/_stub/proofs", wanted)["proof"]})


def test_an_approved_step_grants_the_scope(backend, session):
    token = call("/v1/session/stepup/request", {"scope": "payout:write"}, session["bearer"])["challenge_token"]
    step = {"challenge_token": token, "verification_token": backend.approve(token)}
    completed = with_proof(session, "/v1/session/stepup/continue", step, session["bearer"])["challenge_token"]
    refresh = {"X-Refresh-Token": session["refresh_token"]}
    granted = with_proof(session, "/v1/session/refresh", {"step_up_token": completed}, refresh)

    assert backend.scopes_of(session["access_token"]) == []
    assert backend.scopes_of(granted["access_token"]) == ["payout:write"]


def test_the_hook_is_signed(backend, session):
    call("/v1/session/stepup/request", {"scope": "payout:write", "metadata": {"amount": "250"}}, session["bearer"])
    headers, body = backend.last_hook

    assert backend.verify_hook(headers, body)["metadata"] == {"amount": "250"}
    with pytest.raises(InvalidSignature):
        backend.verify_hook(headers, body.replace(b'"250"', b'"999"'))
