"""One worker process: `python -m wearline_worker NAME QUEUE...`. Only `Processes` starts it."""

import gc
import os
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue

from wearline_service import Database, Settings, configure_logging
from wearline_worker.embedded import Pipe


def follow_parent(orders: SimpleQueue[str]) -> None:
    """The pipe closes when the parent ends, even by `kill -9`."""
    for line in open(sys.stdin.fileno(), closefd=False):  # noqa: SIM115
        orders.put(line.strip())
    os._exit(0)


def prepare(db: Database, name: str) -> Callable[[str], None]:
    """Does the slow imports and compiling, and gives the function that runs a job by its id."""
    from prognostics.fitting import warm_up
    from wearline_worker.running import Worker

    warm_up()
    gc.freeze()  # else each full collection walks all that the imports made, in mid-update
    return Worker(db, name).run


def main(name: str, *queues: str) -> None:
    orders: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=follow_parent, args=[orders], daemon=True).start()
    pipe = Pipe(os.fdopen(os.dup(sys.stdout.fileno()), "w"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not reach the pipe
    settings = Settings()
    configure_logging(settings)
    if settings.broker_url:
        from wearline_service import Broker
        from wearline_worker.distributed import consume

        broker = Broker(settings)
        broker.start()
        consume(broker, name, queues, prepare(Database(settings, broker), name))
        return
    run = prepare(Database(settings, pipe), name)
    while True:
        pipe.say("idle")
        run(orders.get())


main(*sys.argv[1:])
