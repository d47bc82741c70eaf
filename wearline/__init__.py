"""Remaining useful life with honest intervals. This package is the client of a wearline server."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wearline.client import Client, Fleet
    from wearline.errors import AmbiguousFile, JobFailed, Refused, Unavailable, WearlineError
    from wearline.replies import Job, Notice, Rul, Upload

__all__ = [
    "AmbiguousFile",
    "Client",
    "Fleet",
    "Job",
    "JobFailed",
    "Notice",
    "Refused",
    "Rul",
    "Unavailable",
    "Upload",
    "WearlineError",
]


def __getattr__(name: str) -> object:
    """On first use, so that the command line starts without httpx and pydantic."""
    if name in __all__:
        for module in ("errors", "replies", "client"):
            if found := getattr(import_module(f"wearline.{module}"), name, None):
                return found
    raise AttributeError(f"module 'wearline' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
