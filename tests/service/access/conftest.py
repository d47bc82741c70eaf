import pytest

from wearline_service.access import keyring
from wearline_service.access.keys import create_key
from wearline_service.storage.tables import api_keys


@pytest.fixture
def new_key(client, monkeypatch):
    """Makes a key on `client`, in force at once and until the test ends, and gives its header."""
    monkeypatch.setattr(keyring, "TRUSTED_SECONDS", 0)

    def make(scope, fleets=None):
        with client.db.write() as connection:
            secret = create_key(
                connection, f"{scope} {' '.join(fleets or [])}".strip(), scope, fleets
            )
        return {"Authorization": f"Bearer {secret}"}

    yield make
    with client.db.write() as connection:
        connection.execute(api_keys.delete())
    assert client.get("/v1/fleets").is_success
