"""XML documents, parsed whole and without entities of their own."""

import re
from xml.etree import ElementTree

from pmuplan.errors import InputError

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")


def parse_xml(text: str, source: object) -> ElementTree.Element:
    """The root of a document, with the namespaces dropped from its tags.

    Raises:
        InputError: The document is cut short or malformed, or it defines entities, which can name
            files or grow without bound.
    """
    if "<!ENTITY" in text:
        raise InputError(f"{source} defines XML entities, which are not read. Export it again.")
    try:
        # The text is decoded, so the encoding in its declaration no longer holds.
        root = ElementTree.fromstring(_DECLARATION.sub("", text, count=1))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{source}: the XML is cut short or damaged ({error}). Export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
