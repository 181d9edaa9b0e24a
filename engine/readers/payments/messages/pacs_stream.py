"""ISO 20022 files as a stream of elements, however many roots and documents they hold.

The text is parsed inside a root of our own. That admits several roots, and makes any DTD a syntax error, so that no
entity can be declared at all.
"""

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError

from .text import chunks

PARTS = ("AppHdr", "GrpHdr", "CdtTrfTxInf")
"""The elements that are held whole."""
PART_CHARACTERS = 16_000_000
_ROOT = "end-of-file"
_DECLARATION = re.compile(r"<\?xml(?=\s)")
_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""", re.ASCII)


class _LocalNames(dict[str, str]):
    def __missing__(self, tag: str) -> str:
        if len(self) > 2**14:
            self.clear()
        name = self[tag] = tag[tag.find("}") + 1 :]
        return name


LOCAL = _LocalNames()
"""A tag without its namespace. A look-up is much quicker than a call."""


def parts(source: Source) -> Iterator[Element]:
    """Each header, transaction and Document as it ends. A Document has lost all but its last branch by then."""
    parser: Any = etree.XMLPullParser(
        ("start", "end"),
        tag=[f"{{*}}{name}" for name in (_ROOT, "Document", *PARTS)],
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    parser.feed(f"<{_ROOT}>")
    root = next(parser.read_events())[1]
    held, piece = 0, ""
    try:
        for piece in _pieces(source):
            parser.feed(piece)
            for event, element in parser.read_events():
                held = 0
                if event == "end":
                    yield element
            held = held + len(piece) if _prune(root) else 0
            if held > PART_CHARACTERS:
                raise source.error(f"a transaction may have {PART_CHARACTERS:,} characters at most. Export it again.")
        parser.feed(f"</{_ROOT}>")
        parser.close()
        yield from (element for event, element in parser.read_events() if event == "end")
    except etree.XMLSyntaxError as error:
        raise _malformed(source, error, piece) from None


def _pieces(source: Source) -> Iterator[str]:
    """The text, cut just before tags, with each XML declaration made a harmless instruction."""
    rest = ""
    for chunk in chunks(source, _encoding(source)):
        first = chunk.find("<")
        if len(rest) + (len(chunk) if first < 0 else first) > limits.FIELD_CHARACTERS:
            raise source.error(f"a field may have {limits.FIELD_CHARACTERS:,} characters at most. Export it again.")
        if first < 0:
            rest += chunk
        else:
            last = chunk.rfind("<")
            yield _DECLARATION.sub("<?next", rest + chunk[:last])
            rest = chunk[last:]
    yield _DECLARATION.sub("<?next", rest).rstrip("\x1a")


def _encoding(source: Source) -> str:
    declared = _DECLARED_ENCODING.match(source.head_text)
    # A file saved again often keeps a declaration of UTF-8 or UTF-16 that no longer holds; its bytes tell.
    if declared and not (source.marked_encoding or declared[1].lower().startswith("utf")):
        return declared[1]
    return source.encoding


def _prune(element: Element) -> bool:
    """Drops all that has been read, and tells whether the parser may be within a part."""
    while len(element):
        del element[:-1]
        element = element[0]
        if LOCAL[element.tag] in PARTS:
            return element.tail is None
    return False


def _malformed(source: Source, error: etree.XMLSyntaxError, piece: str) -> InputError:
    cause = re.sub(r",? line \d+.*", "", str(error.msg), flags=re.DOTALL).strip()
    if "<!DOCTYPE" in piece or "<!ENTITY" in piece:
        problem = "XML with a DTD or entity declarations is not read. Remove the DOCTYPE."
    elif "depth" in cause:
        problem = "XML may be nested 255 deep at most. Export it again."
    else:
        problem = f"the XML is malformed or cut short ({' '.join(cause.split())[:100]}). Export it again."
    return source.error(problem, error.lineno)
