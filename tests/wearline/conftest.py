from types import SimpleNamespace

import pytest

from wearline.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`run(*arguments)` is the command line, in an empty folder: `.status`, `.out`, `.err`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["wearline", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return SimpleNamespace(status=ended.value.code, **capsys.readouterr()._asdict())

    return run


@pytest.fixture
def name(server, fleet, monkeypatch):
    """Of a new fleet, on the server that commands call."""
    monkeypatch.setenv("WEARLINE_URL", server.url)
    return fleet.rpartition("/")[2]
