from .client import Client as Client, Fleet as Fleet
from .errors import (
    AmbiguousFile as AmbiguousFile,
    JobFailed as JobFailed,
    Refused as Refused,
    Unavailable as Unavailable,
    WearlineError as WearlineError,
)
from .replies import Job as Job, Notice as Notice, Rul as Rul, Upload as Upload
