"""Serves the backend for each test. In your project, Flask, Django or FastAPI does that."""

import base64
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from backend import Backend, Records, Refused

STUB_URL = os.environ.get("STUB_URL", "http://127.0.0.1:4020")


def new_private_key():
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    return base64.b64encode(key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))


class Server(ThreadingHTTPServer):
    request_queue_size = 64  # the audit sends several calls at once


@pytest.fixture
def backend():
    """The backend on a free port."""
    app = Backend(STUB_URL, os.environ.get("STEPUP_PRIVATE_KEY") or new_private_key(), Records())
    routes = {"/hook": app.hook, "/kyc": app.kyc_review, "/payouts": app.payout}

    class Routes(BaseHTTPRequestHandler):
        def do_GET(self):
            self.reply(200, app.jwks())

        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            try:
                self.reply(200, routes[self.path](self.headers, body))
            except Refused as refusal:
                status, message = refusal.args
                self.reply(status, {"message": message})

        def reply(self, status, body):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    with Server(("127.0.0.1", 0), Routes) as server:
        app.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield app
        server.shutdown()
