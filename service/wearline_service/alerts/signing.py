"""Secrets and signatures, by the Standard Webhooks specification."""

import hmac
import secrets
import time
from base64 import b64decode, b64encode

PREFIX = "whsec_"
SECRET_BYTES = 32  # the specification asks for 24 to 64


def new_secret() -> str:
    return PREFIX + b64encode(secrets.token_bytes(SECRET_BYTES)).decode()


def signed_headers(secret: str, event_id: str, body: bytes) -> dict[str, str]:
    """For one attempt. Its own time is signed, since receivers refuse an old one as a replay."""
    timestamp = str(int(time.time()))
    key = b64decode(secret.removeprefix(PREFIX))
    digest = hmac.digest(key, f"{event_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "webhook-id": event_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{b64encode(digest).decode()}",
    }
