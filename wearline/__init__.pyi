from .client.fleet import Fleet as Fleet
from .client.server import Client as Client
from .errors import (
    AmbiguousFile as AmbiguousFile,
    JobFailed as JobFailed,
    Refused as Refused,
    Unavailable as Unavailable,
    WearlineError as WearlineError,
)
from .replies import Job as Job, Notice as Notice, Ranking as Ranking, Rul as Rul, Upload as Upload
