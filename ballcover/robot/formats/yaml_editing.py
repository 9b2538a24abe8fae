"""Changing values in a YAML file's text, with its comments, order and layout left as they are."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from ballcover.robot.formats.existing import UnsafeMerge
from ballcover.robot.formats.yaml_text import block, flow, nested

_Edit = tuple[int, int, str]
_UP_TO_VALUE = re.compile(r"(?:\s|#.*)*+:")
_UNKNOWN = object()


class Whole(dict):
    """A mapping that takes the place of the old one, and is not merged with it."""


class _Loader(yaml.SafeLoader):
    """Reads 1e-5 as a number, as cuRobo does."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]*\d\.?[eE][-+]?\d+$"), list("-+.0123456789")
)


@dataclass(eq=False)
class _Node:
    event: Any
    start: int
    end: int
    children: list["_Node"] = field(default_factory=list)  # of a mapping, keys and values in turn
    value: Any = _UNKNOWN

    def entries(self) -> dict[Any, tuple["_Node", "_Node"]]:
        if not isinstance(self.event, yaml.MappingStartEvent):
            return {}
        pairs = zip(self.children[::2], self.children[1::2], strict=True)
        return {key.event.value: (key, value) for key, value in pairs if isinstance(key.event, yaml.ScalarEvent)}


def load(source: str) -> dict[Any, Any]:
    try:
        tree = yaml.load(source, _Loader)
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1} " if error.problem_mark else "it "
        raise UnsafeMerge(f"{place}is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise UnsafeMerge("it is not valid YAML") from None
    if tree is not None and not isinstance(tree, dict):
        raise UnsafeMerge("it is not a YAML mapping")
    return tree or {}


def changed(source: str, changes: Mapping[Any, Any]) -> str:
    """The text with `changes` laid over it: mappings are merged key by key, and other values replaced.

    The result is read back, and must hold exactly that.
    """
    old = load(source)
    if not old and not source.strip():
        return block(changes) + "\n"
    try:
        result = _Editor(source, old).apply(changes) if old else f"{source.rstrip()}\n{block(changes)}\n"
        if load(result) == _overlaid(old, changes):
            return result
    except (UnsafeMerge, RecursionError):
        pass
    raise UnsafeMerge("its YAML is laid out in a way that cannot be edited without changing other values")


def _overlaid(old: Any, changes: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(changes, Mapping)) or isinstance(changes, Whole):
        return changes
    return old | {key: _overlaid(old.get(key), value) for key, value in changes.items()}


class _Editor:
    def __init__(self, source: str, tree: Any) -> None:
        self._source = source
        self._nodes: list[_Node] = []
        self._root = self._parse()
        self._attach(self._root, tree)

    def apply(self, changes: Mapping[Any, Any]) -> str:
        edits = list(self._merge(self._root, changes))
        edits += list(self._spell_out_aliases(edits))
        pieces, done = [], 0
        for start, end, text in sorted(edits, key=lambda edit: edit[0]):  # at one place, the inner edit stays first
            pieces += [self._source[done:start], text]
            done = end
        return "".join(pieces) + self._source[done:]

    def _merge(self, mapping: _Node, changes: Mapping[Any, Any]) -> Iterator[_Edit]:
        entries, added = mapping.entries(), {}
        for name, change in changes.items():
            old = mapping.value.get(name, _UNKNOWN)
            if (wanted := _overlaid(old, change)) == old:
                continue
            if old is _UNKNOWN or name not in entries:
                added[name] = wanted
                continue
            key, node = entries[name]
            if (
                node.children
                and isinstance(old, dict)
                and isinstance(change, Mapping)
                and not isinstance(change, Whole)
            ):
                yield from self._merge(node, change)
            elif node.children and isinstance(old, list) and isinstance(wanted, list) and wanted[: len(old)] == old:
                yield self._append(node, wanted[len(old) :])
            else:
                yield self._replace(key, node, wanted, in_flow=mapping.event.flow_style)
        if added:
            yield self._append(mapping, added)

    def _append(self, node: _Node, items: Any) -> _Edit:
        first, end = node.children[0], node.children[-1].end
        if node.event.flow_style:
            return end, end, ", " + flow(items)[1:-1]
        end = self._end_of_line(end)
        if isinstance(items, Mapping):
            return end, end, "\n" + block(items, self._key_column(first))
        margin = " " * self._column(self._source.rfind("-", 0, first.start))
        return end, end, "".join(f"\n{margin}- {flow(item)}" for item in items)

    def _replace(self, key: _Node, node: _Node, value: Any, in_flow: bool) -> _Edit:
        """Comments inside the old value stand before the new one."""
        colon = _UP_TO_VALUE.match(self._source, key.end)
        if colon is None:
            raise UnsafeMerge
        start, end, indent = colon.end(), max(colon.end(), node.end), self._key_column(key) + 2
        line_break = "\n" + " " * indent
        comments = "".join(line_break + comment for comment in self._comments(start, end))
        lines = "" if in_flow else nested(value, indent)
        return start, end, comments + (lines or (line_break if comments else " ") + flow(value))

    def _spell_out_aliases(self, edits: list[_Edit]) -> Iterator[_Edit]:
        """An alias of an edited value keeps the old one."""
        anchors: dict[str | None, _Node] = {}
        for node in self._nodes:
            if not isinstance(node.event, yaml.AliasEvent):
                anchors[node.event.anchor] = node
            elif node.value is not _UNKNOWN and not any(start <= node.start < end for start, end, _ in edits):
                anchor = anchors[node.event.anchor]
                if any(start <= self._end_of_line(anchor.end) and anchor.start <= end for start, end, _ in edits):
                    yield node.start, node.end, flow(node.value)

    def _comments(self, start: int, end: int) -> list[str]:
        if "#" not in self._source[start:end]:
            return []
        scalars = [
            node for node in self._nodes if isinstance(node.event, yaml.ScalarEvent) and start <= node.start < end
        ]
        gaps = zip([start, *(node.end for node in scalars)], [*(node.start for node in scalars), end], strict=True)
        return [comment for begin, stop in gaps for comment in re.findall("#.*", self._source[begin:stop])]

    def _column(self, offset: int) -> int:
        return offset - self._source.rfind("\n", 0, offset) - 1

    def _key_column(self, key: _Node) -> int:
        return self._column(key.start) - 2 * self._source.endswith("? ", 0, key.start)

    def _end_of_line(self, offset: int) -> int:
        end = self._source.find("\n", offset)
        return len(self._source) if end < 0 else end

    def _parse(self) -> _Node:
        """PyYAML's own nodes do not say where an alias stands, nor where a block's last value ends."""
        open_nodes = [_Node(None, 0, 0)]
        events: Iterator[Any] = yaml.parse(self._source, _Loader)
        for event in events:
            start, end = event.start_mark.index, event.end_mark.index
            if isinstance(event, yaml.CollectionEndEvent):
                node = open_nodes.pop()
                node.end = end if node.event.flow_style else node.children[-1].end
            elif isinstance(event, yaml.NodeEvent):
                node = _Node(event, start, start + len(self._source[start:end].rstrip()))
                open_nodes[-1].children.append(node)
                self._nodes.append(node)
                if isinstance(event, yaml.CollectionStartEvent):
                    open_nodes.append(node)
        return open_nodes[0].children[0]

    def _attach(self, node: _Node, value: Any) -> None:
        node.value = value
        if isinstance(value, list):
            for child, item in zip(node.children, value, strict=False):
                self._attach(child, item)
        elif isinstance(value, dict):
            for name, (_, child) in node.entries().items():
                self._attach(child, value.get(name, _UNKNOWN))
