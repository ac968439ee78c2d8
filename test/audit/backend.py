"""A backend on PyJWT and cryptography. The first part of a path names the bug that is planted for that call."""
import base64, json, sys, threading, time, uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

STUB, SCOPE = sys.argv[1:]
KEY = rsa.generate_private_key(65537, 2048)
WEAK_KEY = rsa.generate_private_key(65537, 1024)
access_keys = jwt.PyJWKClient(f"{STUB}/.well-known/jwks.json")
challenge_keys = jwt.PyJWKClient(f"{STUB}/.well-known/step-up-jwks.json")
spent, wrong_pins, lock = set(), {}, threading.Lock()


def need(condition):
    if not condition:
        raise PermissionError()


def claims_of(token, keys, alg, bug, **expected):
    if bug == "unverified":
        return jwt.decode(token, options={"verify_signature": False, "verify_exp": True})
    options = {"verify_exp": bug != "no-exp", "verify_nbf": bug != "no-nbf"}
    return jwt.decode(token, keys.get_signing_key_from_jwt(token).key, [alg], options, leeway=60, **expected)


def card(bug, headers, body):
    if bug == "optional-token" and "Authorization" not in headers:
        return {}
    token = headers["Authorization"].removeprefix("Bearer ")
    claims = claims_of(token, access_keys, "RS256", bug)
    host = STUB.split("//")[1]
    need(claims["iss"] in host if bug == "issuer-in" else claims["iss"] == host)
    need(SCOPE in (claims["scope"] if bug == "scope-in" else claims["scope"].split()))
    used = token if bug == "spent-by-text" else claims["jti"]
    if bug == "racing":
        need(used not in spent)
        time.sleep(0.02)
        spent.add(used)
        return {}
    with lock:
        need(used not in spent)
        spent.add(used)
    return {}


def pin(bug, headers, body):
    claims = claims_of(headers["Challenge"], challenge_keys, "EdDSA", bug)
    user, step = claims["sub"], claims["current_step"]
    need(claims["scope_requested"] == SCOPE and (step == "card_pin" or bug == "any-step"))
    need(wrong_pins.get(user, 0) < 3)
    wrong_pins[user] = 0 if body == b"2468" else wrong_pins.get(user, 0) + 1
    need(body == b"2468" or bug == "any-pin")
    now = int(time.time())
    passed = {"sub": user, "challenge_id": claims["challenge_id"], "key": step, "status": "completed"}
    fresh = {"jti": "1" if bug == "constant-jti" else str(uuid.uuid4()), "iat": now, "nbf": now, "exp": now + 300}
    return {"token": jwt.encode(passed | fresh, KEY, "RS256", {"kid": "app"})}


def hook(bug, headers, body):
    if bug != "optional-signature" or "X-Webhook-Signature" in headers:
        signature = base64.urlsafe_b64decode(headers["X-Webhook-Signature"].split("=")[1] + "==")
        signed = json.dumps(json.loads(body), separators=(",", ":")).encode() if bug == "dumps" else body
        key = access_keys.get_signing_key(headers["X-Webhook-Signature-Key-Id"]).key
        key.verify(signature, signed, padding.PSS(padding.MGF1(hashes.SHA256()), padding.PSS.AUTO), hashes.SHA256())
    return {"status": "continue", "grant_mode": "single-use", "granted_for": 60}


def jwks(bug, headers, body):
    keys = {"app": KEY if bug == "private-key" else KEY.public_key()}
    if bug == "weak-key":
        keys["old"] = WEAK_KEY.public_key()
    return {"keys": [json.loads(jwt.algorithms.RSAAlgorithm.to_jwk(key)) | {"kid": kid} for kid, key in keys.items()]}


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        _, bug, name = self.path.split("/")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        route = {"card": card, "pin": pin, "hook": hook, "jwks": jwks}[name]
        try:
            status, result = 200, route(bug, self.headers, body)
        except Exception:
            status, result = 401, {}
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(result).encode())

    do_GET = do_POST = answer

    def log_message(self, *args):
        pass


ThreadingHTTPServer.request_queue_size = 32
server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
print(f"http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
