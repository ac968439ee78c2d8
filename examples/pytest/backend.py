"""The three things that a Python backend does in a step-up. It knows nothing of the stub but its URL."""

import base64
import json
import time
import uuid
from urllib.parse import urlsplit

import jwt
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa


class Backend:
    def __init__(self, auth_url):
        self.issuer = urlsplit(auth_url).netloc
        # One key set is for access tokens and hook signatures, the other for challenge tokens.
        self.session_keys = jwt.PyJWKClient(f"{auth_url}/.well-known/jwks.json")
        self.challenge_keys = jwt.PyJWKClient(f"{auth_url}/.well-known/step-up-jwks.json")
        self.key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
        self.kid = str(uuid.uuid4())

    def jwks(self):
        """What the backend serves at its jwks_url."""
        jwk = json.loads(jwt.algorithms.RSAAlgorithm.to_jwk(self.key.public_key()))
        return {"keys": [{**jwk, "kid": self.kid, "alg": "RS256", "use": "sig"}]}

    def verify_hook(self, headers, body):
        """Raises unless the signature fits the body's very bytes."""
        key = self.session_keys.get_signing_key(headers["X-Webhook-Signature-Key-Id"]).key
        signature = headers["X-Webhook-Signature"].removeprefix("rsassa-pss-sha256=")
        pss = padding.PSS(mgf=padding.MGF1(hashes.SHA256()), salt_length=32)
        key.verify(base64.urlsafe_b64decode(signature + "=="), body, pss, hashes.SHA256())
        return json.loads(body)

    def approve(self, challenge_token):
        """A verification token for the challenge's current step."""
        key = self.challenge_keys.get_signing_key_from_jwt(challenge_token).key
        challenge = jwt.decode(challenge_token, key, algorithms=["EdDSA"])
        now = int(time.time())
        claims = {
            "sub": challenge["sub"],
            "challenge_id": challenge["challenge_id"],
            "key": challenge["current_step"],
            "status": "completed",
            "jti": str(uuid.uuid4()),
            "iat": now,
            "nbf": now,
            "exp": now + 60,
        }
        return jwt.encode(claims, self.key, algorithm="RS256", headers={"kid": self.kid})

    def scopes_of(self, access_token):
        """Raises unless the token is authentic and in time."""
        key = self.session_keys.get_signing_key_from_jwt(access_token).key
        return jwt.decode(access_token, key, algorithms=["RS256"], issuer=self.issuer)["scope"].split()
