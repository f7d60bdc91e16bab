"""The definitions in Open-PSA files, and what a name refers to among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from georisk._feedback import cause
from georisk._io.text import decode, read_bytes
from georisk._language import Message
from georisk.errors import InputError

MOST_BYTES = 20_000_000

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_REMARKS = ("label", "attributes")
_DEEPEST = 100


@dataclass(frozen=True)
class Definition:
    """A private one's `name` begins with its `scope`: its containers' names, each with a dot."""

    name: str
    scope: str
    element: Element
    file: Path

    def body(self) -> Element | None:
        """Return its formula or value, if it has one."""
        parts = content(self.element)
        if len(parts) > 1:
            raise self.error(
                Message(
                    "must hold exactly one formula or probability, not {count}.", count=len(parts)
                )
            )
        return parts[0] if parts else None

    def error(self, *problem: Message) -> InputError:
        """Build an error that names the file and the definition."""
        return InputError(f"{self.file}: {self.name}", *problem)

    def unsupported(self, element: Element, instead: Message) -> InputError:
        """Refuse a part of it by name."""
        return InputError(
            Message(
                "{file}: <{tag}> in {name} is not supported.",
                file=self.file,
                tag=element.tag,
                name=self.name,
            ),
            instead,
        )


@dataclass
class Names:
    """Definitions that share a name space."""

    by_name: dict[str, Definition] = field(default_factory=dict)
    _by_path: dict[str, Definition] = field(default_factory=dict)

    def add(self, element: Element, scope: str, private: bool, file: Path) -> None:
        """Add a definition, unless its name is missing or taken."""
        advice = Message("Give each a name of its own.")
        if not (own := name_of(element)):
            raise InputError(
                Message("{file}: a <{tag}> has no name.", file=file, tag=element.tag), advice
            )
        added = Definition(scope + own if private else own, scope, element, file)
        if first := self.by_name.get(added.name) or self._by_path.get(scope + own):
            if first.file == file:
                raise added.error(Message("is defined twice."), advice)
            raise added.error(
                Message("is defined twice, first in {file}.", file=first.file), advice
            )
        self.by_name[added.name] = self._by_path[scope + own] = added

    def find(self, name: str, scope: str) -> Definition | None:
        """Look in the same container, then among public names, then among whole paths."""
        return self._by_path.get(scope + name) or self.by_name.get(name) or self._by_path.get(name)


@dataclass
class Model:
    """All that some files define. `note` is the first label of a container."""

    events: Names = field(default_factory=Names)
    parameters: Names = field(default_factory=Names)
    note: str = ""


def read_model(files: Sequence[Path]) -> Model:
    """Gather the definitions of all files."""
    if sum(file.stat().st_size for file in files) > MOST_BYTES:
        raise InputError(
            Message(
                "{file}: the model is over the limit of {most:,} bytes. Leave out the trees that "
                "are not needed.",
                file=files[0],
                most=MOST_BYTES,
            )
        )
    model = Model()
    for file in files:
        _gather(model, _parse(file), "", False, file)
    return model


def _parse(file: Path) -> Element:
    data = read_bytes(file)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", data, re.IGNORECASE)
    text = decode(data, file, declared[1].decode() if declared else None, flag=False)
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise InputError(
            Message(
                "{file}: XML entities are not allowed. Write their text out in full.", file=file
            )
        ) from error
    except ParseError as error:
        raise InputError(
            Message(
                "{file}: it is not well-formed XML ({error}). Correct it there.",
                file=file,
                error=cause(error),
            )
        ) from error
    if root.tag != "opsa-mef":
        raise InputError(
            Message(
                "{file}: its root is <{tag}>, not <opsa-mef>. Give an Open-PSA file.",
                file=file,
                tag=root.tag,
            )
        )
    return root


def _gather(
    model: Model, container: Element, scope: str, private: bool, file: Path, depth: int = 0
) -> None:
    if depth > _DEEPEST:
        raise InputError(
            Message(
                "{file}: components are nested over the limit of {most} deep.",
                file=file,
                most=_DEEPEST,
            )
        )
    for part in content(container):
        hidden = part.get("role", "private" if private else "public") == "private"
        if part.tag in _CONTAINERS:
            model.note = model.note or label_of(part)
            inner = scope if part.tag == "model-data" else f"{scope}{name_of(part)}."
            _gather(model, part, inner, hidden, file, depth + 1)
        elif part.tag in _EVENTS:
            model.events.add(part, scope, hidden, file)
        elif part.tag == "define-parameter":
            model.parameters.add(part, scope, hidden, file)
        else:
            hint = Message("To join several files, give them all.")
            raise InputError(
                Message(
                    "{file}: <{tag}> is not supported. Keep only fault trees, with their gates, "
                    "basic events, house events and parameters.",
                    file=file,
                    tag=part.tag,
                ),
                hint if part.tag.endswith("include") else None,
            )


def content(element: Element) -> list[Element]:
    """Return an element's children, without its remarks."""
    return [child for child in element if child.tag not in _REMARKS]


def name_of(element: Element) -> str:
    """Return the name that an element defines or refers to."""
    return element.get("name", "").strip()


def label_of(element: Element) -> str:
    """Return an element's label on one line."""
    return " ".join(element.findtext("label", "").split())
