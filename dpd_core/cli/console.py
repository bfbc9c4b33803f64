"""Readable output on a console whose encoding lacks Greek letters and mathematical signs."""

import codecs
import re
import sys
import unicodedata

_SIGNS = {
    **{"≥": ">=", "≤": "<=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "√": "sqrt", "∞": "inf"},
    **{"−": "-", "–": "-", "—": "-", "→": "->", "←": "<-", "‘": "'", "’": "'", "“": '"', "”": '"'},
    **{"²": "^2", "³": "^3", "½": "1/2"},
}


def _spell(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if greek := re.match(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return name.lower() if greek[1] == "SMALL" else name.title()
    plain = "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))
    if plain != character:
        return "".join(part if part.isascii() else _spell(part) for part in plain)
    # A name in another script keeps its escapes, which at least tell two names apart.
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


def spell_out_what_cannot_be_shown() -> None:
    codecs.register_error("dpd-spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="dpd-spell")
