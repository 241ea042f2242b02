"""A kind of file or message: its name, its versions, and the way from each version to the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import fold, read_json, shown
from polytie.files.nodes import Node
from polytie.files.text import FilePath, path_name

Body = dict[str, Any]
"""A document without its keys ``format`` and ``version``."""


@dataclass(frozen=True, eq=False)
class Format:
    """The ``name`` and the newest ``version`` that documents of one kind state.

    ``migrations[v]`` turns a body of version v into one of version v + 1; a version that only allows
    more needs none. A file that is ``typed`` by people may leave out both keys.

    >>> sizes = Format("sizes", 2, {1: lambda body: {"mw": body["size"]}})
    >>> sizes.open({"format": "sizes", "version": 1, "size": 5}, "a.json").value
    {'mw': 5}
    >>> sizes.stamp({"mw": 5})
    {'format': 'sizes', 'version': 2, 'mw': 5}
    """

    name: str
    version: int = 1
    migrations: Mapping[int, Callable[[Body], Body]] = field(default_factory=dict)
    typed: bool = False

    def stamp(self, body: Mapping[str, Any], version: int | None = None) -> dict[str, Any]:
        """The document to write. Pass an older ``version`` if the body fits it, so that more can read it."""
        return {"format": self.name, "version": version or self.version, **body}

    def read(self, path: FilePath) -> Node:
        """``open`` a JSON file."""
        return self.open(read_json(path), path_name(path))

    def open(self, document: Any, source: str) -> Node:
        """A document's body, migrated to the newest version. Raises as ``version_of`` does."""
        version = self.version_of(document, source)
        body = {key: value for key, value in document.items() if fold(key) not in ("format", "version")}
        for step in range(version, self.version):
            body = self.migrations[step](body) if step in self.migrations else body
        return Node(body, source)

    def version_of(self, document: Any, source: str) -> int:
        """Raises ``InputError`` for a document of another format, or of a version that is too new."""
        refusal = f"{source}: is not a {self.name} file"
        if not isinstance(document, Mapping):
            raise InputError(f"{refusal}: expected keys and values, found {shown(document)}")
        head = {key: [v for k, v in document.items() if fold(k) == key] for key in ("format", "version")}
        name, version = (*head["format"], self.name)[0], (*head["version"], 1)[0]
        if not isinstance(name, str) or fold(name) != fold(self.name):
            raise InputError(f"{refusal}: its format is {shown(name)}")
        for key, values in head.items():
            if len(values) > 1:
                raise InputError(f"{source}: the key {key!r} is given twice")
            if not values and not self.typed:
                raise InputError(f"{refusal}: it has no {key!r} key")
        if type(version) not in (int, Fraction) or version < 1 or version % 1:
            raise InputError(f"{source}: version: expected a whole number such as 1, found {shown(version)}")
        if version > self.version:
            raise InputError(
                f"{source}: is version {shown(version)} of the {self.name} format, newer than version "
                f"{self.version} which this polytie reads; upgrade polytie"
            )
        return int(version)
