"""Characters that would act on a terminal or a file, shown as their codes instead."""

import re

# Controls, lone surrogates, line separators and the marks that reorder the text around them.
_ACTIVE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def inert(text: str) -> str:
    """The text with nothing left that a terminal would obey. Tabs and newlines stay."""
    if text.isprintable():  # Much quicker, and a page's pictures are megabytes of text.
        return text
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    """For a name or a cell, where a line break would pass for the next item."""
    return inert(text).replace("\n", "\\n").replace("\t", " ")


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since names that are alike mostly differ at an end."""
    if len(text) <= most:
        return text
    head = (most - 1) // 2
    return f"{text[:head]}…{text[head + 1 - most :]}"
