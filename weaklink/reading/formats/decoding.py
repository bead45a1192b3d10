"""From the bytes of a text file to its characters."""

import codecs
import re
from collections.abc import Sequence
from itertools import chain

from charset_normalizer import from_bytes

from weaklink.errors import InputError, require
from weaklink.reading.grid import quote
from weaklink.reading.word_lists import ROLES

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"]
# Those of other scripts. They come out of the right code page alone.
_LAB_WORDS = [x for x in re.findall(r"[^\W_]{2,}", " ".join(ROLES.values())) if x[0] > "\u03ff"]
_ASCII = bytes(range(128))
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(
    data: bytes, name: str, encoding: str | None, expected: Sequence[str], key: str
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    notes = []
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"{key} is '{encoding}'. Give one such as utf-8 or cp1252.") from None
    except UnicodeError as error:
        require(
            codec is None,
            f"{name} is not valid {codec} ({getattr(error, 'reason', error)}). "
            f"Save it as UTF-8, or set {key} to its real encoding.",
        )
        codec, text = _guess(data, expected)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        notes.append(
            f"{name} is not UTF-8, and was read as {codec}. "
            f"If {quote(word.group() if word else '')} is misspelt, set {key}."
        )
    # Old DOS programs end a file with Ctrl-Z; joined files hold a mark in the middle.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name}, line {line} holds a zero byte, so the file is damaged or is not text. "
            "Save it again as CSV or xlsx."
        )
    require(
        not re.match(r"\s*(<[!?a-zA-Z]|%PDF|\{\s*\"|\[\s*\{)", text),
        f"{name} holds HTML, XML, JSON or PDF, not a plain table. Save it as CSV or xlsx.",
    )
    return text, notes


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _guess(data: bytes, expected: Sequence[str]) -> tuple[str, str]:
    # Stripping the plain ends first spares a look at each line of a long curve.
    lines = data[: len(data[:1_000_000].rstrip(_ASCII)) + 1000].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    head = sample.decode("utf-8", errors="surrogateescape")
    # A few bytes pasted into UTF-8 must not garble all its other accents.
    if len(re.findall(r"[^\x00-\x7f]", head)) > 5 * len(_STRAY_BYTE.findall(head)) > 0:
        text = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"),
            data.decode("utf-8", errors="surrogateescape"),
        )
        return "UTF-8 mixed with cp1252", text
    page = _code_page(sample[:20_000], expected)
    return page, data.decode(page, errors="replace")


def _code_page(sample: bytes, expected: Sequence[str]) -> str:
    """A code page changes names, never digits, so a noted guess is safe."""
    wanted = [name.casefold() for name in expected if not name.isascii()]
    for page in _CODE_PAGES:
        if any(name in sample.decode(page, errors="replace").casefold() for name in wanted):
            return page
    # Western text has lone accents, and too few of them for statistics to beat cp1252.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    texts = {page: sample[:2000].decode(page, errors="replace").casefold() for page in _CODE_PAGES}
    hits = {page: sum(word in text for word in _LAB_WORDS) for page, text in texts.items()}
    if max(hits.values()) > 1:
        return max(hits, key=hits.__getitem__)
    guesses = from_bytes(sample, cp_isolation=_CODE_PAGES)
    # Chinese read as Japanese comes out as half-width katakana, which people seldom type.
    likely = (guess for guess in guesses if not re.search("[\uff61-\uff9f]", str(guess)))
    return next((guess.encoding for guess in chain(likely, guesses)), "cp1252")
