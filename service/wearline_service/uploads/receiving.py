"""From a request to an `Upload`, off the event loop."""

from collections.abc import AsyncGenerator, Callable
from email.message import Message

import anyio
from fastapi import Request
from starlette.formparsers import MultiPartException, MultiPartParser

from prognostics.notices import quoted
from wearline_files import File, Question, TooLarge, Unreadable, Upload, limits
from wearline_service.errors import Problem
from wearline_service.storage.database import batches
from wearline_service.web.routing import read_body

# Large files take turns, which bounds the memory that they take together.
_LARGE = anyio.CapacityLimiter(2)


async def receive(request: Request, read_files: Callable[[list[File]], Upload]) -> Upload:
    body = await read_body(request, limits.BYTES)
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        files = await _parts(request, body)
    else:
        headers = Message()
        headers["content-disposition"] = request.headers.get("content-disposition", "")
        files = [File(body, headers.get_filename(""))]
    zipped = any(file.content.startswith(b"PK") for file in files)  # a workbook may unpack large
    limiter = _LARGE if zipped or len(body) > limits.MEGABYTE else None
    del body
    try:
        return await anyio.to_thread.run_sync(read_files, files, limiter=limiter)
    except Question as question:
        asked = {name: getattr(question, name) for name in ("parameter", "candidates", "otherwise")}
        raise Problem(422, question.code, str(question), **asked) from None
    except Unreadable as error:
        raise Problem(413 if isinstance(error, TooLarge) else 422, error.code, str(error)) from None


async def _parts(request: Request, body: bytes) -> list[File]:
    async def chunks() -> AsyncGenerator[bytes, None]:
        for chunk in batches(body, limits.MEGABYTE):
            yield chunk
            await anyio.sleep(0)

    try:
        form = await MultiPartParser(request.headers, chunks(), max_files=limits.FILES).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        advice = f"Send up to {limits.FILES:,} files, each with a file name."
        detail = f"The multipart body cannot be read: {error} {advice}"
        raise Problem(422, "bad_multipart", detail) from None
    try:
        files = []
        for field, part in form.multi_items():
            if isinstance(part, str):
                detail = (
                    f"The part {quoted(field)} is not a file. Send files only "
                    "(with curl: -F file=@NAME), and put options in the query string."
                )
                raise Problem(422, "bad_multipart", detail)
            files.append(File(await part.read(), part.filename or ""))
        return files
    finally:
        await form.close()
