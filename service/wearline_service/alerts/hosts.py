"""Where a webhook may go: only to the hosts that the operator lists."""

import httpx

from wearline_service.errors import Problem, invalid_field
from wearline_service.settings import Settings


def allowed_url(settings: Settings, text: str) -> httpx.URL:
    """Parsed by the library that sends, so the host that is checked is the one that is called."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode()
    except (httpx.InvalidURL, ValueError):
        raise invalid_field("url", "it is no URL. Write it as https://HOST/PATH.") from None
    if url.scheme not in ("http", "https") or not host or not 0 < (url.port or 80) < 2**16:
        raise invalid_field("url", "write it as https://HOST/PATH or http://HOST:PORT/PATH.")
    if url.userinfo:
        raise invalid_field("url", "leave out the user and password. Check the signature instead.")
    listed = {each.strip().strip("[]").lower() for each in settings.webhook_hosts.split(",")}
    if host.lower() not in listed:
        detail = (
            f"Webhooks may not go to the host {host[:100]!r}. "
            "Ask the operator to add it to WEARLINE_WEBHOOK_HOSTS."
        )
        raise Problem(422, "host_not_listed", detail)
    return url


def without_path(text: str) -> str:
    """Many receivers take the path or the query for a password."""
    url = httpx.URL(text)
    return text if url.raw_path == b"/" else f"{url.scheme}://{url.netloc.decode()}/…"
