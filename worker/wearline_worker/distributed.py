"""The Celery runner."""

import logging
import signal
import threading
import warnings
from collections.abc import Callable, Collection, Sequence

from celery.exceptions import SecurityWarning

from wearline_service import Broker, Database, sweeping
from wearline_worker.processes import Processes

log = logging.getLogger(__name__)


def supervise(db: Database, broker: Broker, duties: Collection[str]) -> None:
    """`wearline worker`: keeps a Celery worker alive in each slot, until it is told to stop."""
    told_to_stop = threading.Event()
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: told_to_stop.set())
    processes = Processes(db, duties, lambda child, _: child.wait())
    processes.start()
    log.info("workers started", extra={"queues": sorted(duties)})
    with sweeping(db):
        while not told_to_stop.is_set():
            broker.show_presence(3 * db.settings.sweep_seconds)
            told_to_stop.wait(db.settings.sweep_seconds)
    processes.stop()


def consume(broker: Broker, name: str, queues: Sequence[str], run: Callable[[str], None]) -> None:
    """One slot. The solo pool runs jobs in this very process, which holds the loaded fits."""

    def run_job(job_id: str) -> None:
        run(job_id)

    # Celery warns of running as root, with advice on a flag that we do not have.
    warnings.simplefilter("ignore", SecurityWarning)
    broker.celery.task(name=broker.TASK)(run_job)
    broker.celery.Worker(
        hostname=f"wearline@{name}",
        queues=queues,
        pool="solo",
        concurrency=1,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
