"""A job with the content of every file that it needs, for a worker that cannot read the caller's."""

from __future__ import annotations

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import starmap
from typing import Any, NamedTuple

from .. import limits
from ..errors import InputError
from ..spec.file_keys import BY_YEAR, MATRICES, TABLE_TAKERS, with_file_keys
from ..spec.nodes import Context, Node, Raw
from ..spec.numbers import parse_typed
from ..spec.overrides import apply_setting
from ..spec.parse import parse_source
from ..spec.source import SPEC_SUFFIXES, Source, is_table, read_source
from .job import Job, SummaryRow, summarise

# The keys whose text is the path of a table, and those under which any key may be a table's header.
_TABLE_KEYS = ("file", *TABLE_TAKERS, *BY_YEAR, *MATRICES)
_HEADER_KEYS = ("where", "column", "columns", "by")
_SCRATCH = "panjer-"
_PLAIN_KEY = re.compile(r"\w+")
_SUFFIX = re.compile(r"\.[A-Za-z0-9]{1,8}\Z")


class PackedFile(NamedTuple):
    """A file: its `name` for the caller, and its `alias` in the worker's scratch folder."""

    name: str
    alias: str
    data: bytes


class Parcel(NamedTuple):
    """The first file is the spec. The job's last settings turn the path of each table into an alias."""

    job: Job
    files: tuple[PackedFile, ...]


def pack(job: Job) -> Parcel:
    """Refuses a file that the caller cannot read, so that a worker's own is never taken for it."""
    most_bytes = limits.SPEC_BYTES if job.path.lower().endswith(SPEC_SUFFIXES) else None
    source = job.source or read_source(job.path, most_bytes)
    files = {"": _enclosed(source, 0)}

    def alias(node: Node) -> str:
        if (path := node.file()) not in files:
            files[path] = _enclosed(read_source(path), len(files))
        return files[path].alias

    root = Node(_tree(source, job), "", Context(source.folder))
    redirections = _redirections(root.without("scenarios") if root.is_mapping else root, alias)
    inputs = job.inputs._replace(settings=(*job.inputs.settings, *redirections))
    # An alias stands for the same table only among jobs with the same files.
    family = job.family and job.family + hashlib.sha256(repr(list(files)).encode()).hexdigest()
    return Parcel(job._replace(inputs=inputs, source=None, family=family), tuple(files.values()))


def run_parcel(parcel: Parcel, run: Callable[[Job], SummaryRow] = summarise) -> SummaryRow:
    """Runs the job in a scratch folder. Its messages name the files as the caller does."""
    with tempfile.TemporaryDirectory(prefix=_SCRATCH) as folder:
        names = {os.path.join(folder, file.alias): file.name for file in parcel.files}
        for path, file in zip(names, parcel.files, strict=True):
            with open(path, "wb") as copy:
                copy.write(file.data)
        row = run(parcel.job._replace(path=next(iter(names))))
    # A table that was kept from an earlier job knows that job's folder.
    scratch, aliases = os.path.join(os.path.dirname(folder), _SCRATCH), {own.alias: own.name for own in parcel.files}
    paths = re.compile(rf"{re.escape(scratch)}\w+[/\\]({'|'.join(map(re.escape, aliases))})")

    def restored(words: str) -> str:
        return paths.sub(lambda match: aliases[match[1]], words)

    return row._replace(warnings=tuple(map(restored, row.warnings)), error=row.error and restored(row.error))


def paths_mentioned(job: Job) -> set[str]:
    """Each text in the spec that could be a table's path. The spec may be wrong, so keys are not relied on."""
    try:
        source = job.source or read_source(job.path, limits.SPEC_BYTES)
    except InputError:
        return set()
    try:
        texts = set(_texts(Node(_tree(source, job), "")))
    except InputError:
        written = "\n".join([source.data.decode(source.encoding(), "replace"), *map(str, job.inputs.settings)])
        texts = {text.strip() for text in re.split(r"""[][{},="'#\n]|:\s""", written)}
    return {os.path.join(source.folder, os.path.expanduser(text)) for text in texts if text.isprintable()} - {"-"}


def _texts(node: Node) -> Iterator[str]:
    if isinstance(node.raw.value, str):
        yield node.raw.value
    for key, child in _children(node):
        if key != "name":
            yield from _texts(child)


def _enclosed(source: Source, number: int) -> PackedFile:
    # The suffix may tell a table from a spec, and a workbook from text.
    suffix = _SUFFIX.search(source.name)
    return PackedFile(source.name, f"{number}-file{suffix[0] if suffix else ''}", source.data)


def _tree(source: Source, job: Job) -> Raw:
    """The spec as --set leaves it. A table names no file."""
    if is_table(source):
        return Raw(None, source.name)
    return reduce(apply_setting, job.inputs.settings, with_file_keys(parse_source(source)))


def _children(node: Node) -> Iterator[tuple[str, Node]]:
    if node.is_mapping:
        yield from node.items()
    elif node.is_list:
        yield from ((str(index), entry) for index, entry in enumerate(node.entries(may_be_empty=True)))


def _names_file(key: str, node: Node) -> bool:
    """Elsewhere, the keys `curve`, `exposure` and `correlation` take a number."""
    text = node.raw.value
    return key in _TABLE_KEYS and isinstance(text, str) and (key == "file" or parse_typed(text) is None)


def _leads_to_file(key: str, node: Node) -> bool:
    return _names_file(key, node) or (key not in _HEADER_KEYS and any(starmap(_leads_to_file, _children(node))))


def _redirections(node: Node, alias: Callable[[Node], str]) -> Iterator[str]:
    """Settings that change as little as they can, so that other values keep their lines for messages."""
    leading = {key: child for key, child in _children(node) if _leads_to_file(key, child)}
    if not all(map(_PLAIN_KEY.fullmatch, leading)):
        # A path cannot spell a key such as a dimension named a.b, so its mapping is set whole.
        if node.path:
            yield f"{node.path}={json.dumps(_redirected(node, alias), ensure_ascii=False)}"
        return
    for key, child in leading.items():
        yield from [f"{child.path}={alias(child)}"] if _names_file(key, child) else _redirections(child, alias)


def _redirected(node: Node, alias: Callable[[Node], str] | None) -> Any:
    values = {
        key: alias(child)
        if alias and _names_file(key, child)
        else _redirected(child, None if key in _HEADER_KEYS else alias)
        for key, child in _children(node)
    }
    return values if node.is_mapping else list(values.values()) if node.is_list else node.raw.value
