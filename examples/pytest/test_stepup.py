"""Start `npx stepup-kit serve`, then run `pytest` here. It needs pytest, PyJWT and cryptography 37 or later."""

import json
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from backend import Refused
from conftest import STUB_URL


def call(path, body, headers=None, method="POST"):
    headers = {"Content-Type": "application/json", **(headers or {})}
    try:
        with urlopen(Request(STUB_URL + path, json.dumps(body).encode(), headers, method=method)) as answer:
            return json.loads(answer.read() or "null")
    except HTTPError as refusal:
        pytest.fail(f"{path} answered {refusal.code}: {refusal.headers['X-Stub-Reason']}")


def bearer(tokens):
    return {"Authorization": f"Bearer {tokens['access_token']}"}


def configure(backend, session, scope, step=None):
    """This user's step-ups alone go to this test's backend. Its hook decides, unless a step is given."""
    if step:
        direct = {"status": "review", "granted_for": 300, "steps": [{"order": 1, "key": step}]}
        decider = {"mode": "direct", "direct": direct}
    else:
        decider = {"mode": "delegated", "delegated": {"delegation_hook": f"{backend.url}/hook"}}
    stepup = {
        "jwks_url": f"{backend.url}/jwks",
        "step_keys": [{"key": "kyc_review"}, {"key": "manager_approval"}],
        "allowed_scopes": [{"scope": scope, **decider}],
    }
    call(f"/_stub/stepup?user_id={session['user_id']}", stepup, method="PUT")


@pytest.fixture
def session(backend):
    """A new user, who has passed the identity check."""
    created = call("/_stub/sessions", {})
    backend.records.identified_users.add(created["user_id"])
    configure(backend, created, "payout:write")
    return created


def step_up(session, scope="payout:write"):
    return call("/v1/session/stepup/request", {"scope": scope}, bearer(session))


def with_proof(session, path, body, headers):
    """The stub holds the session's DPoP key, and makes the proof."""
    wanted = {"session_id": session["session_id"], "url": path}
    if "challenge_token" in body:
        wanted["challenge_token"] = body["challenge_token"]
    return call(path, body, {**headers, "DPoP": call("/_stub/proofs", wanted)["proof"]})


def test_an_approved_step_allows_one_payout(backend, session):
    token = step_up(session)["challenge_token"]
    step = {"challenge_token": token, **backend.kyc_review({"Challenge": token}, b"")}
    completed = with_proof(session, "/v1/session/stepup/continue", step, bearer(session))["challenge_token"]
    refresh = {"X-Refresh-Token": session["refresh_token"]}
    granted = with_proof(session, "/v1/session/refresh", {"step_up_token": completed}, refresh)

    with pytest.raises(Refused, match="lacks the scope"):
        backend.payout(bearer(session), b"")
    assert backend.payout(bearer(granted), b"") == {"from": session["user_id"], "status": "sent"}
    with pytest.raises(Refused, match="spent"):
        backend.payout(bearer(granted), b"")


def test_a_user_who_is_not_identified_does_not_pass(backend, session):
    backend.records.identified_users.clear()
    with pytest.raises(Refused, match="not identified"):
        backend.kyc_review({"Challenge": step_up(session)["challenge_token"]}, b"")


@pytest.mark.parametrize("scope, step", [("payout:write", "manager_approval"), ("account:close", "kyc_review")])
def test_the_identity_check_passes_no_other_step_or_scope(backend, session, scope, step):
    configure(backend, session, scope, step)
    with pytest.raises(Refused, match="No identity check was asked for"):
        backend.kyc_review({"Challenge": step_up(session, scope)["challenge_token"]}, b"")


def test_the_hook_blocks_a_scope_that_it_does_not_know(backend, session):
    configure(backend, session, "account:close")
    assert step_up(session, "account:close") == {"status": "block"}


def test_the_backend_passes_the_audit(backend, session):
    """The stub tries the routes, the hook and the key set with forged, expired and replayed tokens."""
    action = {"request": f"POST {backend.url}/payouts", "scope": "payout:write", "single_use": True}
    step = {
        "request": f"POST {backend.url}/kyc",
        "scope": "payout:write",
        "step": "kyc_review",
        "headers": {"Challenge": "{token}"},
    }
    report = call("/_stub/audit", {"user_id": session["user_id"], "actions": [action], "steps": [step]})

    assert report["result"] == "passed", report["text"]
    assert {row["result"] for row in report["rows"]} == {"holds"}, report["text"]  # not even a warning
