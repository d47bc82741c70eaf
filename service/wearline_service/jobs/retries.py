"""When work is tried again after an error that may pass, such as a lack of memory."""

import time

from wearline_service.settings import Settings

GROWTH = 4  # of the pause at each attempt, so that a few attempts outlast more than a moment
MOST_GROWTHS = 4  # 256 times the first pause: minutes, however many attempts an operator allows


def retry_time(settings: Settings, attempts: int) -> float | None:
    """When the next may begin, now that so many attempts have failed. None at the limit."""
    if attempts >= settings.max_attempts:
        return None
    return time.time() + settings.retry_seconds * float(GROWTH ** min(attempts - 1, MOST_GROWTHS))
