"""A small XML tree with line numbers. It fetches nothing and expands no entities."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterator
from xml.parsers import expat

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import tidy
from boolsift.formats.models.shared.phenotypes import one_line
from boolsift.model.syntax import MAX_DEPTH


class Element:
    """An element. `tag` and the keys of `attributes` have no namespace prefix."""

    __slots__ = ("attributes", "children", "line", "namespace", "source", "tag", "text")

    def __init__(self, name: str, attributes: dict[str, str], source: str, line: int) -> None:
        self.namespace, _, self.tag = name.rpartition(" ")
        if " " in "".join(attributes):
            attributes = {key.rpartition(" ")[2]: value for key, value in attributes.items()}
        self.attributes = attributes
        self.source, self.line = source, line
        self.children: list[Element] = []
        self.text = ""

    def find(self, *path: str) -> list[Element]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def walk(self, skip: Collection[str] = ()) -> Iterator[Element]:
        """This element and all below it, each before its children, but for some tags."""
        stack = [self]
        while stack:
            yield (element := stack.pop())
            if element.children:
                stack += [child for child in reversed(element.children) if child.tag not in skip]

    def get(self, key: str) -> str:
        return label(text) if (text := self.attributes.get(key)) else ""

    def require(self, key: str) -> str:
        if not (value := self.get(key)):
            raise self.error(f"<{self.tag}> has no '{key}'; export the model again")
        return value

    def flag(self, key: str) -> bool:
        return self.get(key).lower() in ("true", "1")

    def error(self, reason: str) -> ParseError:
        return ParseError(reason, self.source, self.line)


@functools.lru_cache(maxsize=1024)
def label(text: str) -> str:
    """A name as it is read: trimmed, on one line, without typography."""
    return " ".join((text if text.isascii() else one_line(tidy(text))).split())


def escape(text: str) -> str:
    """Make text safe as content, or as an attribute between double quotes."""
    text = one_line(text).replace("&", "&amp;")
    return text.replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def parse_xml(text: str, source: str) -> Element:
    # Without a named DTD, an undeclared entity is an error and not silently dropped. Without its
    # declaration, the file may start with blank lines or name an encoding that it no longer has.
    for prolog in (r"<\?xml\s[^<>]*\?>", r"<!DOCTYPE[^<>\[]*>"):
        text = re.sub(prolog, lambda match: re.sub(".", " ", match[0]), text, count=1)
    parser = expat.ParserCreate(namespace_separator=" ")
    stack = [Element("", {}, source, 0)]
    pieces: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        element = Element(name, attributes, source, parser.CurrentLineNumber)
        if len(stack) > MAX_DEPTH:
            raise element.error(f"elements nest past the limit of {MAX_DEPTH:,}")
        if element.tag == "sep" and len(stack) > 1:  # It divides the text of a number in MathML.
            pieces.append("<sep/>")
        else:
            stack[-1].children.append(element)
            pieces.clear()
        stack.append(element)

    def end(_name: str) -> None:
        element = stack.pop()
        if not element.children:
            element.text = "".join(pieces).strip()

    def refuse(*_details: object) -> None:
        reason = "the file declares XML entities or defaults, which are never expanded; "
        raise ParseError(reason + "remove its DOCTYPE", source, parser.CurrentLineNumber)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        reason = f"broken XML ({expat.ErrorString(error.code)}); export the model again"
        raise ParseError(reason, source, error.lineno, error.offset + 1) from None
    return stack.pop().children[0]  # The handlers, which outlive this, must not hold the tree.
