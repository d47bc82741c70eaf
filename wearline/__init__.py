"""Remaining useful life with honest intervals. This package is the client of a wearline server.

The names in `__init__.pyi` are public, and the modules are internal. Each name is loaded on first
use, so that the command line starts without httpx and pydantic.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
