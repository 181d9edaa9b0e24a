"""One element of an ISO 20022 message, parsed by itself. Names are compared without their namespace."""

import re
from contextlib import suppress
from typing import TypeAlias

from lxml import etree

from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.values import limits

from .banks import DefectError

Children: TypeAlias = dict[str, Element]

_PARSER = etree.XMLParser(
    resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, collect_ids=False
)
_PREFIX = re.compile(r"(?<=<)[\w.-]+:|(?<=</)[\w.-]+:")
_PREFIXED_ATTRIBUTE = re.compile(r"""\s[\w.-]+:[\w.-]+\s*=\s*(?:"[^"<]*"|'[^'<]*')(?=[^<>]*>)""")
_NAMESPACE = re.compile(r"""\sxmlns\s*=\s*(?:"[^"<]*"|'[^'<]*')""")


def parsed(text: str) -> Element:
    """Raises DefectError. Its prefixes were declared outside it, so they go."""
    if len(text) > limits.FIELD_CHARACTERS and max(map(len, text.split("<"))) > limits.FIELD_CHARACTERS:
        raise DefectError(f"a field may have {limits.FIELD_CHARACTERS:,} characters at most. Export it again")
    if "xmlns" not in text and ":" not in text[: text.find(">")]:
        with suppress(etree.XMLSyntaxError, ValueError):
            return etree.fromstring(text, _PARSER)
    try:
        return etree.fromstring(_NAMESPACE.sub("", _PREFIXED_ATTRIBUTE.sub("", _PREFIX.sub("", text))), _PARSER)
    except (etree.XMLSyntaxError, ValueError) as error:
        if "depth" in str(error):
            raise DefectError("XML may be nested 255 deep at most. Export it again") from None
        # Not the parser's own words, which may quote a customer's name.
        raise DefectError("the XML is malformed. Export it again") from None


def children(element: Element) -> Children:
    return {} if element is None else {child.tag: child for child in element}


def text_at(element: Element, path: str = ".") -> str:
    return "" if element is None else (element.findtext(path) or "").strip()
