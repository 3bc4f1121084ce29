"""Which text is in UTF-16 or UTF-32."""

import codecs

# UTF-32's mark starts with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)


def wide_encoding(start: bytes) -> str | None:
    """By its mark, or else by a zero byte in the first letter."""
    unmarked = ("utf-16-le" if start[0] else "utf-16-be") if 0 in start[:2] else None
    return marked_encoding(start) or unmarked
