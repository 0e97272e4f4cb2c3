"""The files of a CGMES model, and the objects that they describe together."""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import escape
from pathlib import Path

from pmuplan.readers.files.archives import unpack
from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.files.markup import parse_xml, plain_xml
from pmuplan.readers.files.text import decode, folder_files, read_bytes
from pmuplan.readers.grids.building.draft import Draft

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
BRANCHES = {"ACLineSegment", "PowerTransformer", "SeriesCompensator", "EquivalentBranch"}
# No grid has this voltage, so it marks what was worked out from one that is unknown.
STAND_IN_KV = 123.456
Objects = dict[str, dict[str, str]]


def read_documents(path: Path, draft: Draft) -> dict[str, str]:
    def is_part(name: str) -> bool:
        return name.lower().endswith((".xml", ".rdf", ".zip")) and "__MACOSX" not in name

    def parts(name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if not data.startswith(b"PK"):
            yield name, data
        elif depth > 3:
            raise draft.error("archives are nested too deeply. Unpack them into one folder.")
        else:
            for member, content in unpack(data, name, is_part):
                yield from parts(f"{name}/{member}", content, depth + 1)

    files = [file for file in folder_files(path) if is_part(file.name)] if path.is_dir() else [path]
    texts: dict[str, str] = {}
    packed = unpacked = 0
    for file in files:
        data = read_bytes(file)
        packed += len(data)
        for name, content in parts(str(file), data, 0):
            unpacked += len(content)
            check_unpacked_size(unpacked, packed, path)
            text = plain_xml(decode(content, name, draft.warnings), name)
            # A folder often holds a zip beside what was unpacked from it.
            if text not in texts.values():
                texts[name] = text
    return texts


def read_objects(texts: dict[str, str], draft: Draft) -> Objects:
    """Each object's properties from all profiles. ``class`` is set by the one that defines it."""
    objects: Objects = defaultdict(dict)
    for name, text in list(texts.items()):
        root = parse_xml(text, name)
        if root.tag != "RDF":
            del texts[name]
            draft.notes.append(f"{name} is no CGMES profile, and was not read.")
            continue
        for element in root:
            defined = element.get(f"{_RDF}ID")
            item = objects[_bare(defined or element.get(f"{_RDF}about", ""))]
            if defined:
                item["class"] = element.tag
            for child in element:
                target = child.get(f"{_RDF}resource")
                item[child.tag] = _bare(target) if target else (child.text or "").strip()
    return dict(objects)


def _bare(reference: str) -> str:
    return reference.removeprefix("urn:uuid:").removeprefix("#").removeprefix("_")


def stand_in_for_boundary(objects: Objects, texts: dict[str, str], draft: Draft) -> set[str]:
    """Define what a model without its boundary set lacks, and return the border nodes."""

    def missing(*properties: str) -> list[str]:
        named = {item[n] for item in objects.values() for n in item if n.endswith(properties)}
        return sorted(named - objects.keys() - {""})

    voltages, nodes = missing(".BaseVoltage"), missing("Terminal.TopologicalNode")
    if joints := missing("Terminal.ConnectivityNode"):
        raise draft.error(
            f"the model names {len(joints):,} nodes that it does not define. Put its boundary set "
            "(EQ_BD and TP_BD) in the same folder or zip."
        )
    if nodes or voltages:
        name = next(name for name, text in texts.items() if re.search("|".join(BRANCHES), text))
        kv = f"<cim:BaseVoltage.nominalVoltage>{STAND_IN_KV}</cim:BaseVoltage.nominalVoltage>"
        level = '<cim:TopologicalNode.BaseVoltage rdf:resource="#_border"/>'
        definitions = [
            f'<cim:{kind} rdf:ID="_{escape(key)}">{content}</cim:{kind}>'
            for kind, keys, content in (
                ("BaseVoltage", [*voltages, "border"], kv),
                ("TopologicalNode", nodes, level),
                ("Line", missing("Equipment.EquipmentContainer"), ""),
            )
            for key in keys
        ]
        start, mark, end = texts[name].rpartition("</")
        texts[name] = "".join([start, *definitions, mark, end])
        draft.warnings.append(
            f"{draft.source} has no boundary set. The lines to its {len(nodes):,} border nodes are "
            "left out, and the kV and impedances that depend on the set are unknown. Put EQ_BD "
            "and TP_BD in the same folder or zip."
        )
    return set(nodes)
