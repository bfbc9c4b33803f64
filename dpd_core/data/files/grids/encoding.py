"""Bytes → text."""

import codecs
import re

from dpd_core.data.files.cells.vocabulary import SPELLINGS, role_of
from dpd_core.data.options import Reading
from dpd_core.errors import DataError
from dpd_core.text import count, quoted

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("gb18030", "big5", "cp932", "cp949", "koi8-r", "cp866", "iso8859-2", "cp850", "mac-roman"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(content: bytes, reading: Reading) -> str:
    if "encoding" in reading.options:
        encoding, reason = str(reading.options["encoding"]), ""
    else:
        encoding, reason = _detect(content)
    try:
        text = content.decode(encoding, "strict" if "encoding" in reading.options else "replace")
    except LookupError as error:
        raise DataError(f"There is no encoding {quoted(encoding)}. Try utf-8, utf-16 or cp1252.") from error
    except UnicodeError as error:
        raise DataError(f"The file is not {encoding} text. Set encoding, or save it as UTF-8.") from error
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if len(_CONTROL.findall(text[:4000])) > 3:
        raise DataError("The file holds binary data, not a table. Save the table as CSV, xlsx or Parquet.")
    if damaged := text.count("\ufffd"):
        reading.note("damaged_text", f"Found {count(damaged, 'damaged character')}, shown as \ufffd.")
    if not content.isascii() or encoding != "utf-8" or "encoding" in reading.options:
        reading.record("encoding", encoding, ("utf-8", "utf-16", *_CODE_PAGES), reason)
    return text


def _detect(content: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding, "The file begins with this encoding's byte-order mark."
    opening = content[:2000]
    for encoding, high_bytes in (("utf-16-le", opening[1::2]), ("utf-16-be", opening[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding, "Every second byte is zero."
    if _decodes(content, "utf-8"):
        return "utf-8", "The bytes are valid UTF-8."
    lenient = content.decode("utf-8", "replace")
    if content.startswith(codecs.BOM_UTF8) or len(content) - len(lenient) > 10 * lenient.count("\ufffd"):
        return "utf-8", "All but a few bytes are valid UTF-8."
    # Digits say nothing about a code page, and would drown the few words that do.
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]{0,30}[\x80-\xff][A-~\x80-\xff]*", content[:50_000])))
    possible = [page for page in _CODE_PAGES if _decodes(content, page)]
    known = {page: _known_words(words.decode(page, "replace")) for page in possible}
    best = max(known, key=known.__getitem__)
    if known[best]:
        return best, "The column names make sense in this code page."
    if re.search(rb"[\x80-\xff]{3}", words):
        from charset_normalizer import from_bytes

        if match := from_bytes(words, cp_isolation=possible).best():
            return codecs.lookup(match.encoding).name, "The text is most like this code page."
    return possible[0], "The file is not UTF-8, and this is the most common code page that fits."


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _known_words(text: str) -> int:
    """A wrong code page can turn one accent into another, so the exact spelling counts for more."""
    words = [word for word in text.split()[:100] if word.isalpha() and role_of(word)]
    return len(words) + sum(word.lower() in SPELLINGS for word in words)
