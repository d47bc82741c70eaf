"""From bytes to text."""

import codecs
import re
import unicodedata
from contextlib import suppress

from wearline_files.errors import Unreadable
from wearline_files.vocabulary import is_known, words_of

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference, where several would do.
_CODE_PAGES = ["cp1252", "gb18030", "cp932", "cp949", "cp1251", "big5", "cp1250"]
_CODE_PAGES += ["mac_roman", "cp850"]
# Each East Asian code page keeps its everyday characters in one range of lead bytes.
_EVERYDAY_LEADS = {
    "gb18030": (0xA1, 0xD7),
    "cp932": (0x81, 0x98),
    "cp949": (0xA1, 0xC8),
    "big5": (0xA1, 0xC6),
}
_SAMPLE = 100_000  # characters by which a code page is judged; more would only take longer
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]+")
_ESCAPED = re.compile("[\udc80-\udcff]")  # what "surrogateescape" makes of a byte that is not UTF-8


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text and, if it took a guess, the code pages that would do. The first one was used."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    try:
        return content.decode(known or "utf-8"), []
    except LookupError:
        message = f"No encoding is called {known!r}. Try utf-8, cp1252 or gbk."
    except ValueError:
        if not known:
            return _guess(content)
        message = f"The file is not whole text in {known}. Save it as UTF-8."
    raise Unreadable("bad_encoding", message)


def _unmarked_utf16(content: bytes) -> str | None:
    """The byte order, if every other byte is mostly zero, as with digits and Latin letters."""
    even, odd = content[:1000:2], content[1:1000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _guess(content: bytes) -> tuple[str, list[str]]:
    """Goes by known words, then spelling, and statistics last: a table has few words for those."""
    foreign = b"\n".join(line for line in content.splitlines() if not line.isascii())
    texts = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[page] = foreign.decode(page)[:_SAMPLE]
    pages = [page for page, text in texts.items() if _has_known_word(text)][:1]
    if not pages and _is_mostly_utf8(foreign[:_SAMPLE]):
        return _ESCAPED.sub(_as_cp1252, content.decode(errors="surrogateescape")), []
    pages = pages or [page for page, text in texts.items() if _is_well_spelled(text, page)]
    if "cp1252" in pages:  # by far the most common, so not worth a question
        pages = ["cp1252"]
    pages = pages or _by_statistics(foreign[:_SAMPLE], list(texts))
    return content.decode(pages[0], "replace"), pages


def _as_cp1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _has_known_word(text: str) -> bool:
    words = words_of(text[:2000])
    return any(len(word) > 1 and not word.isascii() and is_known(word) for word in words)


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether it is UTF-8 but for single bytes, as when an older editor has added to it."""
    text = content.decode(errors="surrogateescape")
    runs = _FOREIGN_RUN.findall(text)
    broken = [run for run in runs if _ESCAPED.search(run)]
    return len(broken) < len(runs) and all(len(run) == 1 for run in broken)


def _is_well_spelled(text: str, page: str) -> bool:
    """Whether text that was decoded by `page` looks like writing in that page's script."""
    runs = _FOREIGN_RUN.findall(text)
    letters = "".join(runs)
    if page in ("cp1252", "cp1250", "mac_roman", "cp850"):
        # An accent stands among plain letters, and no capital follows a small letter.
        words = re.findall(r"[^\W\d_]+", text)
        accented = [word for word in words if not word.isascii() and word not in "µºª"]
        return (
            all(len(run) <= 2 for run in runs)
            and all(letter.isalpha() or letter in "°±²³·×–—€§‘’“”…\xa0" for letter in letters)
            and all(len(word) == 1 or re.search("[A-Za-z]", word) for word in accented)
            and not re.search("[a-z][À-ÞŠŽŸŒƒ]", text)
        )
    if page == "cp1251":
        return all(re.fullmatch("[А-ЯЁЄІЇ]*[а-яёєії]*|[°№–—«»]", run) for run in runs)
    names = [unicodedata.name(letter, "") for letter in letters if letter.isalpha()]
    if any(name.startswith("HALFWIDTH") for name in names):  # the usual look of a wrong page
        return False
    codes = [letter.encode(page, "replace") for letter in letters]
    high_trails = [code for code in codes if code[-1] > 0xA0]
    # Everyday GB and Korean characters all end in a high byte. Real Big5 has low ones too.
    if page == "big5" and high_trails == codes:
        return False
    candidates = codes if page in ("cp932", "big5") else high_trails
    low, high = _EVERYDAY_LEADS[page]
    return sum(low <= code[0] <= high for code in candidates) > 0.8 * len(codes)


def _by_statistics(content: bytes, possible: list[str]) -> list[str]:
    """The `possible` code pages, the likeliest first."""
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = [match.encoding for match in from_bytes(content, cp_isolation=possible)]
    return list(dict.fromkeys(best + possible))
