"""Records what this version promises, in releases/VERSION. `make record-release` runs it."""

import json
import lzma
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.promises.names import public_names
from tests.promises.store import next_answers, row_counts, stored_answers
from tests.support.in_process import in_process
from tests.support.stocked import stock
from wearline_service.access.keys import create_key, revoke_key
from wearline_service.storage.backup import back_up

RELEASES = Path(__file__).with_name("releases")


def record(folder):
    with TemporaryDirectory() as scratch, in_process(data_dir=Path(scratch)) as client:
        job = stock(client)
        with client.db.write() as connection:
            # They open nothing but this database of simulated data.
            keys = {
                "write": create_key(connection, "write", "write"),
                "limited": create_key(connection, "limited", "read", ["sampled"]),
                "revoked": create_key(connection, "revoked", "admin"),
            }
            revoke_key(connection, "revoked")
        back_up(client.db.settings, backup := Path(scratch, "backup"))
        with in_process(data_dir=Path(scratch)) as keyed:
            keyed.headers["Authorization"] = f"Bearer {keys['write']}"
            said = {
                "keys": keys,
                "rows": row_counts(keyed.db),
                "stored": stored_answers(keyed, job),
            }
            said["next"] = next_answers(keyed)
        files = {
            "openapi.json": _by_lines(client.app.openapi()),
            "names.json": _by_lines(public_names()),
            "wearline.db.xz": lzma.compress(backup.read_bytes()),
            "answers.json.xz": lzma.compress(json.dumps(said).encode()),
        }
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
        print(f"{len(content):9,} bytes  {folder / name}")


def _by_lines(document):
    """A line for each route, schema or name: short enough to review and to compare."""

    def spread(part, path):
        if path not in ((), ("paths",), ("components",), ("components", "schemas")):
            return json.dumps(part, ensure_ascii=False)
        lines = (
            f"{json.dumps(name)}: {spread(value, (*path, name))}" for name, value in part.items()
        )
        return "{\n" + ",\n".join(lines) + "\n}"

    return f"{spread(document, ())}\n".encode()


if __name__ == "__main__":
    record(RELEASES / version("wearline"))
