"""XML as a stream of elements, with no DTD, entity or network access."""

import re
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

from lxml import etree

from .source import Source

Element: TypeAlias = Any


def local_name(element: Element) -> str:
    name: str = element.tag
    return name[name.find("}") + 1 :]


def elements(source: Source, *names: str, at: Literal["start", "end"] = "end") -> Iterator[Element]:
    """Yields the elements with these local names, in any namespace."""
    declared = re.search("<!(DOCTYPE|ENTITY)", source.head_text)
    if declared:
        line = source.head_text.count("\n", 0, declared.start()) + 1
        raise source.error("XML with a DTD or entity declarations is not read. Remove the DOCTYPE.", line)
    tags = [f"{{*}}{name}" for name in names]
    try:
        with source.path.open("rb") as file:
            for _, element in etree.iterparse(file, (at,), tag=tags, resolve_entities=False, no_network=True):
                yield element
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+.*", "", str(error.msg), flags=re.DOTALL)
        raise source.error(f"the XML is malformed or cut short ({cause}). Export it again.", error.lineno) from None
