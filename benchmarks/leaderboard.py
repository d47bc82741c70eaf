"""Scores the default settings on the public fleets named, or on all, through a new server."""

import subprocess
import sys

import pytest

from benchmarks.plant import scratch
from tests.support.outside import shared
from tests.support.servers import embedded

if __name__ == "__main__":
    try:
        tool = shared("tools/leaderboard.py")
    except pytest.skip.Exception as absent:
        sys.exit(absent.msg)
    with scratch() as folder, embedded(folder) as server:
        outcome = subprocess.run([sys.executable, "-B", tool, server.url, *sys.argv[1:]])
    sys.exit(outcome.returncode)
