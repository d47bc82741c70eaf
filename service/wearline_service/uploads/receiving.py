"""From a request to an `Upload`, off the event loop."""

from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from email.message import Message

import anyio
from fastapi import Request
from starlette.formparsers import MultiPartException, MultiPartParser

from prognostics.notices import quoted
from wearline_files import File, Options, Question, TooLarge, Unreadable, Upload, limits, read
from wearline_service.errors import Problem
from wearline_service.web.routing import read_body

# Large files take turns, which bounds the memory that they take together. Workbooks are packed, so all count as large.
_LARGE = anyio.CapacityLimiter(2)


async def receive(request: Request, options: Options, *, live: bool) -> Upload:
    body = await read_body(request, limits.BYTES)
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        files = await _parts(request, body)
    else:
        headers = Message()
        headers["content-disposition"] = request.headers.get("content-disposition", "")
        files = [File(body, headers.get_filename(""))]
    large = len(body) > limits.MEGABYTE or any(file.content.startswith(b"PK") for file in files)
    del body
    with _as_problems():
        return await anyio.to_thread.run_sync(
            lambda: read(files, options, live=live), limiter=_LARGE if large else None
        )


async def _parts(request: Request, body: bytes) -> list[File]:
    async def chunks() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(body), limits.MEGABYTE):
            yield body[start : start + limits.MEGABYTE]
            await anyio.sleep(0)

    try:
        form = await MultiPartParser(request.headers, chunks(), max_files=limits.FILES).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        message = (
            f"The multipart body cannot be read: {error} Send up to {limits.FILES:,} files, each with a file name."
        )
        raise Problem(422, "bad_multipart", message) from None
    try:
        files = []
        for field, part in form.multi_items():
            if isinstance(part, str):
                advice = "Send files only (with curl: -F file=@NAME), and put options in the query string."
                raise Problem(422, "bad_multipart", f"The part {quoted(field)} is not a file. {advice}")
            files.append(File(await part.read(), part.filename or ""))
        return files
    finally:
        await form.close()


@contextmanager
def _as_problems() -> Iterator[None]:
    try:
        yield
    except Question as question:
        asked = {"parameter": question.parameter, "candidates": question.candidates, "otherwise": question.otherwise}
        raise Problem(422, question.code, str(question), **asked) from None
    except Unreadable as error:
        raise Problem(413 if isinstance(error, TooLarge) else 422, error.code, str(error)) from None
