"""The three things that a Python backend does in a step-up. It knows nothing of the stub but its URL."""

import base64
import hashlib
import json
import threading
import time
import uuid
from urllib.parse import urlsplit

import jwt
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

SCOPE = "payout:write"
STEP = "kyc_review"
LEEWAY_SECONDS = 5


class Refused(Exception):
    """Its arguments are the HTTP status and the reason."""


class Records:
    """Stands in for your database, which all your servers share."""

    def __init__(self):
        self.identified_users = set()
        self._spent = set()
        self._lock = threading.Lock()

    def spend(self, jti):
        """Records the id and says whether it was new, in one atomic step. Keep it until well after the token's exp."""
        with self._lock:
            is_new = jti not in self._spent
            self._spent.add(jti)
            return is_new


def key_of(key_set, kid):
    try:
        return key_set.get_signing_key(kid).key
    except jwt.PyJWKClientError as error:
        raise Refused(401, "No key with that id could be found") from error


def claims_of(token, key_set, algorithm, required, issuer=None):
    """The key set and the algorithm are the caller's choice, and never the token's."""
    try:
        key = key_of(key_set, jwt.get_unverified_header(token).get("kid"))
        options = {"require": ["exp", "sub", *required]}
        return jwt.decode(token, key, algorithms=[algorithm], issuer=issuer, leeway=LEEWAY_SECONDS, options=options)
    except jwt.InvalidTokenError as error:
        raise Refused(401, f"The token is not valid: {error}") from error


class Backend:
    def __init__(self, auth_url, private_key, records):
        """private_key is the line that `stepup-kit keygen` prints."""
        self.issuer = urlsplit(auth_url).netloc
        # One key set is for access tokens and hook signatures, the other for challenge tokens.
        self.session_keys = jwt.PyJWKClient(f"{auth_url}/.well-known/jwks.json")
        self.challenge_keys = jwt.PyJWKClient(f"{auth_url}/.well-known/step-up-jwks.json")
        self.key = serialization.load_der_private_key(base64.b64decode(private_key), password=None)
        self.public_jwk = json.loads(jwt.algorithms.RSAAlgorithm.to_jwk(self.key.public_key()))
        # The same on every server, and new with each key.
        self.kid = hashlib.sha256(self.public_jwk["n"].encode()).hexdigest()
        self.records = records

    def jwks(self):
        """What the backend serves at its jwks_url."""
        return {"keys": [{**self.public_jwk, "kid": self.kid, "alg": "RS256", "use": "sig"}]}

    def hook(self, headers, body):
        """The steps to ask for. The signature must fit the body's very bytes, with a salt of any length."""
        key = key_of(self.session_keys, headers.get("X-Webhook-Signature-Key-Id"))
        signature = headers.get("X-Webhook-Signature", "").removeprefix("rsassa-pss-sha256=")
        pss = padding.PSS(mgf=padding.MGF1(hashes.SHA256()), salt_length=padding.PSS.AUTO)
        try:
            key.verify(base64.urlsafe_b64decode(signature + "=="), body, pss, hashes.SHA256())
        except (InvalidSignature, ValueError) as error:
            raise Refused(401, "The signature does not match the body") from error
        if json.loads(body)["scope_requested"] != SCOPE:
            return {"status": "block"}
        steps = [{"order": 1, "key": STEP, "expiration_duration": 600}]
        return {"status": "review", "granted_for": 300, "grant_mode": "single-use", "steps": steps}

    def kyc_review(self, headers, _body):
        """A verification token for this one step, and never for whichever step is current."""
        required = ["challenge_id", "scope_requested", "current_step"]
        challenge = claims_of(headers.get("Challenge", ""), self.challenge_keys, "EdDSA", required)
        if challenge["scope_requested"] != SCOPE or challenge["current_step"] != STEP:
            raise Refused(403, "No identity check was asked for")
        if challenge["sub"] not in self.records.identified_users:
            raise Refused(403, "The user is not identified")
        now = int(time.time())
        claims = {
            "sub": challenge["sub"],
            "challenge_id": challenge["challenge_id"],
            "key": STEP,
            "status": "completed",
            "jti": str(uuid.uuid4()),
            "iat": now,
            "nbf": now,
            "exp": now + 60,
        }
        return {"verification_token": jwt.encode(claims, self.key, algorithm="RS256", headers={"kid": self.kid})}

    def payout(self, headers, _body):
        """The guarded action: one for each grant."""
        token = headers.get("Authorization", "").removeprefix("Bearer ")
        claims = claims_of(token, self.session_keys, "RS256", ["jti"], self.issuer)
        if SCOPE not in claims.get("scope", "").split(" "):
            raise Refused(403, "The token lacks the scope")
        if not self.records.spend(claims["jti"]):
            raise Refused(403, "The grant is spent")
        return {"from": claims["sub"], "status": "sent"}
