"""From bytes to text."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

from wearline_files.errors import Unreadable
from wearline_files.vocabulary import is_known, words_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "gb18030", "cp932", "cp949", "cp1251", "big5", "cp1250", "mac_roman", "cp850")
_SAMPLE = 100_000
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]+")
_ESCAPED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Text:
    content: str
    guesses: tuple[str, ...] = ()
    """Where the file does not say: the code pages that would do, the one taken first."""


def decode(content: bytes, encoding: str | None) -> Text:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(content):
        try:
            return Text(content.decode(known))
        except LookupError:
            raise Unreadable("bad_encoding", f"No encoding is called {known!r}. Try utf-8, cp1252 or gbk.") from None
        except ValueError:
            raise Unreadable("bad_encoding", f"The file is not whole text in {known}. Save it as UTF-8.") from None
    try:
        return Text(content.decode())
    except UnicodeDecodeError:
        return _guess(content)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:1000:2], content[1:1000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _guess(content: bytes) -> Text:
    """A table has too few words for statistical detection, so known words and spelling come first."""
    foreign = b"\n".join(line for line in content.splitlines() if not line.isascii())
    readings = {page: text[:_SAMPLE] for page in _CODE_PAGES if (text := _decoded(foreign, page))}
    pages = [page for page, text in readings.items() if _has_known_word(text)][:1]
    if not pages and _is_mostly_utf8(foreign[:_SAMPLE]):
        text = content.decode(errors="surrogateescape")
        return Text(_ESCAPED.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text))
    pages = pages or [page for page, text in readings.items() if _is_well_spelled(text, page)]
    if "cp1252" in pages:
        pages = ["cp1252"]
    pages = pages or _detected(foreign[:_SAMPLE], list(readings))
    return Text(content.decode(pages[0], "replace"), tuple(pages))


def _decoded(content: bytes, page: str) -> str | None:
    try:
        return content.decode(page)
    except UnicodeDecodeError:
        return None


def _has_known_word(text: str) -> bool:
    return any(len(word) > 1 and not word.isascii() and is_known(word) for word in words_of(text[:2000]))


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="surrogateescape")
    runs = _FOREIGN_RUN.findall(text)
    broken = [run for run in runs if _ESCAPED.search(run)]
    return len(broken) < len(runs) and all(len(run) == 1 for run in broken)


def _is_well_spelled(text: str, page: str) -> bool:
    runs = _FOREIGN_RUN.findall(text)
    letters = "".join(runs)
    if page in ("cp1252", "cp1250", "mac_roman", "cp850"):
        # An accent stands among plain letters, and no capital follows a small letter.
        words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii() and word not in "µºª"]
        return (
            all(len(run) <= 2 for run in runs)
            and all(letter.isalpha() or letter in "°±²³·×–—€§‘’“”…\xa0" for letter in letters)
            and all(len(word) == 1 or re.search("[A-Za-z]", word) for word in words)
            and not re.search("[a-z][À-ÞŠŽŸŒƒ]", text)
        )
    if page == "cp1251":
        return all(re.fullmatch("[А-ЯЁЄІЇ]*[а-яёєії]*|[°№–—«»]", run) for run in runs)
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters if letter.isalpha()}
    # Each of these code pages keeps its everyday characters in one range of lead bytes.
    low, high = {"gb18030": (0xA1, 0xD7), "cp932": (0x81, 0x98), "cp949": (0xA1, 0xC8), "big5": (0xA1, 0xC6)}[page]
    codes = [letter.encode(page, "replace") for letter in letters]
    everyday = [code for code in codes if low <= code[0] <= high and (page in ("cp932", "big5") or code[-1] > 0xA0)]
    if page == "big5" and all(code[-1] > 0xA0 for code in codes):
        return False
    return "HALFWIDTH" not in scripts and len(everyday) > 0.8 * len(codes)


def _detected(content: bytes, possible: list[str]) -> list[str]:
    from charset_normalizer import from_bytes

    best = [match.encoding for match in from_bytes(content, cp_isolation=possible)]
    return list(dict.fromkeys(best + possible))
