"""The files of a CGMES model, and the objects that they describe together."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pmuplan.errors import shortlist
from pmuplan.readers.files.archives import unpack
from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.files.markup import parse_xml
from pmuplan.readers.files.text import decode, folder_files, read_bytes
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_DEEPEST_ARCHIVE = 3
# Two files that differ on one of these describe two states of the grid.
_CONNECTIONS = {
    "ACDCTerminal.connected", "ConnectivityNode.TopologicalNode", "Equipment.inService",
    "Switch.open", "Terminal.ConnectivityNode", "Terminal.TopologicalNode",
}  # fmt: skip
# A profile that only adds properties may name an object by one of these parent classes.
_PARENTS = {"Description", "IdentifiedObject", "Equipment", "ConductingEquipment", "ACDCTerminal"}


class Model:
    """Each object's properties from all profiles, by mRID. A reference is the mRID it names."""

    def __init__(self, path: Path, draft: Draft) -> None:
        self.draft = draft
        self.objects: dict[str, dict[str, str]] = {}
        self.classes: dict[str, str] = {}
        self._disputed: dict[str, None] = {}
        self._referrers: dict[str, dict[str, list[str]]] = {}
        for name, text in _documents(path, draft):
            self._add(name, text)
        if self._disputed:
            draft.warnings.append(
                f"The files of {draft.source} disagree on how these are connected, and the last "
                f"file counts: {self.named(list(self._disputed))}. Keep the files of one state."
            )

    def _add(self, name: str, text: str) -> None:
        root = parse_xml(text, name)
        if root.tag != "RDF":
            self.draft.notes.append(f"{name} is no CGMES profile, and was not read.")
            return
        for element in root:
            if element.tag == "DifferenceModel":
                raise self.draft.error(
                    f"{name} holds changes to a model, which are not applied. Export the full "
                    "model, or take that file out."
                )
            defined = element.get(f"{_RDF}ID")
            key = _bare(defined or element.get(f"{_RDF}about", ""))
            item = self.objects.setdefault(key, {})
            if defined or (key not in self.classes and element.tag not in _PARENTS):
                self.classes[key] = element.tag
            for child in element:
                target = child.get(f"{_RDF}resource")
                value = _bare(target) if target else (child.text or "").strip()
                if child.tag in _CONNECTIONS and item.get(child.tag, value) != value:
                    self._disputed[key] = None
                item[child.tag] = value

    def __getitem__(self, key: str) -> Fields:
        """An object's properties; none if the model lacks it."""
        place = f"{self.classes.get(key, 'object')} {key}"
        return Fields(self.draft, self.objects.get(key, {}), place)

    def follow(self, key: str, *names: str) -> str:
        """The value at the end of a chain of properties; "" where the chain breaks."""
        for name in names:
            key = self.objects.get(key, {}).get(name, "") if key else ""
        return key

    def of_class(self, *kinds: str) -> list[str]:
        return [key for key, kind in self.classes.items() if kind in kinds]

    def referrers(self, name: str, key: str) -> list[str]:
        """The objects whose property ``name`` names this one."""
        if name not in self._referrers:
            index = self._referrers[name] = defaultdict(list)
            for source, item in self.objects.items():
                if item.get(name):
                    index[item[name]].append(source)
        return self._referrers[name].get(key, [])

    def about(self, name: str, key: str) -> Fields:
        """The last object whose property ``name`` names this one, such as its solved state."""
        found = self.referrers(name, key)
        return self[found[-1]] if found else Fields(self.draft, {})

    def name(self, key: str) -> str:
        return self.follow(key, "IdentifiedObject.name")

    def named(self, keys: list[str]) -> str:
        """A few of these objects, for a message."""
        return shortlist([self.name(key) or key for key in keys], 5)

    def in_service(self, key: str) -> bool:
        solved, item = self.about("SvStatus.ConductingEquipment", key), self[key]
        stated = item.flag("Equipment.inService", item.flag("Equipment.normallyInService", True))
        return solved.flag("SvStatus.inService", stated)


def _documents(path: Path, draft: Draft) -> Iterator[tuple[str, str]]:
    def is_part(name: str) -> bool:
        return name.lower().endswith((".xml", ".rdf", ".zip")) and "__MACOSX" not in name

    def parts(name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if not data.startswith(b"PK"):
            yield name, data
        elif depth > _DEEPEST_ARCHIVE:
            raise draft.error("archives are nested too deeply. Unpack them into one folder.")
        else:
            for member, content in unpack(data, name, is_part):
                yield from parts(f"{name}/{member}", content, depth + 1)

    files = [file for file in folder_files(path) if is_part(file.name)] if path.is_dir() else [path]
    packed = unpacked = 0
    for file in files:
        data = read_bytes(file)
        packed += len(data)
        for name, content in parts(str(file), data, 0):
            unpacked += len(content)
            check_unpacked_size(unpacked, packed, path)
            yield name, decode(content, name, draft.warnings)


def _bare(reference: str) -> str:
    return reference.removeprefix("urn:uuid:").rpartition("#")[2].removeprefix("_")
