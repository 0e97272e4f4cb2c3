"""An XIIDM or JIIDM file as one tree of elements."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from pmuplan.readers.files.markup import parse_xml
from pmuplan.readers.files.text import parse_json, read_text
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

# JSON names a list by the plural of the XML tag. These do not just add an s.
_TAGS = {
    "buses": "bus",
    "switches": "switch",
    "batteries": "battery",
    "fictitiousInjections": "inj",
}
_DEEPEST = 40


def read_network(path: Path, draft: Draft) -> Element:
    """The file's network, with the content of its subnetworks moved into it."""
    text = read_text(path, draft.warnings)
    if text.lstrip().startswith("{"):
        root = _element("network", parse_json(text, path), 0)
    else:
        root = parse_xml(text, path)
    if root.tag != "network":
        raise draft.error(f"it holds a <{root.tag}>, and no XIIDM network. Check its format.")
    flat = Element("network")
    flat.extend(_content(root, 0))
    return flat


def fields(draft: Draft, element: Element) -> Fields:
    """An element's attributes, with its tag and id as their place."""
    return Fields(draft, element.attrib, f"{element.tag} {element.get('id', '')}".strip())


def _content(network: Element, depth: int) -> Iterator[Element]:
    for child in network:
        if child.tag == "network" and depth < _DEEPEST:
            yield from _content(child, depth + 1)
        else:
            yield child


def _element(tag: str, values: dict[str, Any], depth: int) -> Element:
    element = Element(tag)
    for key, value in values.items() if depth < _DEEPEST else ():
        if isinstance(value, dict):
            element.append(_element(key, value, depth + 1))
        elif not isinstance(value, list):
            element.set(key, "" if value is None else str(value))
        elif all(isinstance(item, dict) for item in value):
            name = _TAGS.get(key, key.removesuffix("s"))
            element.extend([_element(name, item, depth + 1) for item in value])
        else:
            element.set(key, ",".join(map(str, value)))
    return element
