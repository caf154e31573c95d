"""Reads a model's files, and puts what they include in its place."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from redopt.formats.files import read_bytes
from redopt.formats.openpsa.elements import Element, parse_xml
from redopt.model import caps

ROOTS = ("opsa-mef", "open-psa")
_MOST_INCLUDES = 10_000
_POINTER = re.compile(r"xpointer\(((?:/(?:\*|[\w-]+))+)\)")
_ADDRESS = re.compile(r"[A-Za-z][\w+.-]+:")


class Documents:
    """`sources` names each file that has been read."""

    def __init__(self) -> None:
        self.sources: dict[Path, str] = {}
        self._included = 0
        self._included_bytes = 0

    def contents(self, path: Path) -> list[Element]:
        """What stands in a file that the user named."""
        data = read_bytes(path)
        real = Path(os.path.realpath(path))
        self.sources.setdefault(real, str(path))
        root, includes = parse_xml(data, str(path))
        if root.tag not in ROOTS:
            raise root.error("is not an Open-PSA model, which starts with <opsa-mef> or <open-psa>")
        if includes:
            self._expand(root, Path(os.path.realpath(path.parent)), (real,), 1)
        return root.children

    def _expand(self, parent: Element, folder: Path, open_files: tuple[Path, ...], depth: int) -> None:
        children = []
        for child in parent.children:
            if child.tag == "include":
                children += self._included_by(child, folder, open_files, depth)
            else:
                self._expand(child, folder, open_files, depth + 1)
                children.append(child)
        parent.children[:] = children

    def _included_by(self, include: Element, folder: Path, open_files: tuple[Path, ...], depth: int) -> list[Element]:
        path, real = _target(include, folder)
        if real in open_files:
            raise include.error(f"files include each other in a loop, through {path.name!r}")
        data = read_bytes(real)
        self._included += 1
        self._included_bytes += len(data)
        if self._included > _MOST_INCLUDES or self._included_bytes > caps.FILE_BYTES:
            raise include.error(
                f"passes the limit of {_MOST_INCLUDES:,} includes, or {caps.FILE_BYTES // 10**6} MB in all"
            )
        self.sources.setdefault(real, str(path))
        root, _ = parse_xml(data, str(path), depth)
        document = root._replace(tag="", children=[root])
        self._expand(document, folder, (*open_files, real), depth + 1)
        return list(_without_roots(_pointed_at(include, document)))


def _target(include: Element, folder: Path) -> tuple[Path, Path]:
    """The file that an element includes, as it is named and with its links followed."""
    name = unquote(include.get("href")) if "href" in include.attributes else include.get("file")
    if include.attributes.get("parse", "xml") != "xml":
        raise include.error("can include only XML")
    outside = include.error(f"may name only a file in the model's own folder, or below it, not {name!r}")
    # Whole paths are refused before they are looked at: on Windows, one may name another machine.
    relative = name.replace("\\", "/")
    if _ADDRESS.match(name) or "\0" in name or relative.startswith("/") or Path(relative).drive:
        raise outside
    path = Path(include.source).parent / relative
    real = Path(os.path.realpath(path))
    if not real.is_relative_to(folder):
        raise outside
    if not os.path.isfile(real):
        raise include.error(f"there is no file {name!r} in the model's folder")
    return path, real


def _pointed_at(include: Element, document: Element) -> list[Element]:
    if "xpointer" not in include.attributes:
        return document.children
    match = _POINTER.fullmatch(include.get("xpointer"))
    if match is None:
        raise include.error("its xpointer must be a plain path, such as xpointer(/opsa-mef/*)")
    found = [document]
    for tag in match[1].split("/")[1:]:
        found = [child for parent in found for child in parent.children if tag in ("*", child.tag)]
    if not found:
        raise include.error("its xpointer finds nothing in that file")
    return found


def _without_roots(elements: list[Element]) -> Iterator[Element]:
    for element in elements:
        if element.tag in ROOTS:
            yield from element.children
        else:
            yield element
