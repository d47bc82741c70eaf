import gc
import os

from hypothesis import settings

# As in the service's workers. Beside another test process, its idle threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = ["tests.support.fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Each of two test processes starts on a half. When it is done, it takes from the other's end.
# So the longest tests come first, and the statistics, which need no server, fill the second half.
PLACES = {"test_project.py": -3, "service": -2, "faults": -1, "prognostics": 1}


def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for name, n in PLACES.items() if item.nodeid.startswith(f"tests/{name}")), 0)

    items.sort(key=place)


def pytest_collection_finish():
    gc.freeze()  # else each full collection walks all the modules and tests
