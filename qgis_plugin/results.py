"""The groups of the legend that hold results: their names, and what is remembered of each run."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis import core

from . import findings, packages
from .holding import layers_of
from .sources import file_of
from .words import term, tr

#: Which of a result's layers this is.
ROLE = "georisk/role"
_SUBJECT, _NAME, _TITLE = "georisk/subject", "georisk/name", "georisk/title"
_RUN, _INPUTS = "georisk/run", "georisk/inputs"
#: What the names of groups began with, up to version 0.3.
_PREFIX = "georisk: "


def is_our_group(node: Any) -> bool:
    """Say whether the plugin made this group, whatever it is called now."""
    is_group = isinstance(node, core.QgsLayerTreeGroup)
    return is_group and (bool(node.customProperty(_SUBJECT)) or node.name().startswith(_PREFIX))


def is_temporary(path: Path) -> bool:
    """Say whether QGIS deletes this file when it closes."""
    return path.resolve().is_relative_to(Path(core.QgsProcessingUtils.tempFolder()).resolve())


def all_groups(node: Any) -> list[Any]:
    """List our groups under a node, from the top of the legend."""
    found = []
    for group in node.findGroups():
        found += [*filter(is_our_group, [group]), *all_groups(group)]
    return found


def _layers_in(group: Any) -> Iterator[Any]:
    """Yield a group's layers, but not those of another result's group within it."""
    for node in group.children():
        if isinstance(node, core.QgsLayerTreeLayer):
            yield from (layer for layer in [node.layer()] if layer is not None)
        elif not is_our_group(node):
            yield from _layers_in(node)


def group_of(project: core.QgsProject, outputs: Sequence[Path]) -> Any:
    """Return the group of ours that shows these files or folders, if there is one."""
    ids = {layer.id() for layer in layers_of(project, outputs)}
    for group in all_groups(project.layerTreeRoot()) if ids else ():
        has_them = any(layer.id() in ids for layer in _layers_in(group))
        if has_them and package_of(group) in (None, *(path.resolve() for path in outputs)):
            return group
    return None


def package_of(group: Any) -> Path | None:
    """Return the GeoPackage that a group shows. The user may have put other layers into it."""
    layers = list(_layers_in(group))
    files = Counter(map(file_of, [it for it in layers if it.customProperty(ROLE)] or layers))
    return next((file for file, _ in files.most_common() if packages.kind_of(file)), None)


def name_of(project: core.QgsProject | None, path: Path) -> str:
    """Return what a result is called."""
    group = project and group_of(project, [path])
    return (group and group.customProperty(_NAME)) or path.stem


def entitle(project: core.QgsProject, group: Any, path: Path, subject: str = "") -> None:
    """Name a group and its layers for their result, except those that the user has named."""
    others = [other for other in all_groups(project.layerTreeRoot()) if other is not group]
    taken = {other.customProperty(_NAME) for other in others}
    subject = subject or group.customProperty(_SUBJECT) or ""
    if is_temporary(path):
        numbered = (tr("result {number}", number=number) for number in count(1))
        names = chain(filter(None, [group.customProperty(_NAME)]), numbered)
    else:
        names = chain([path.stem], (f"{path.stem} ({number})" for number in count(2)))
    name = next(name for name in names if name not in taken)
    group.setCustomProperty(_SUBJECT, subject)
    group.setCustomProperty(_NAME, name)
    ending = f" ({tr('temporary')})" if is_temporary(path) else ""
    before = group.name()
    _rename(group, f"{name}: {subject}{ending}", before.startswith(_PREFIX))
    _rename_in_layouts(project, before, group.name())
    for layer in _layers_in(group):
        is_stray = packages.kind_of(file_of(layer)) and file_of(layer) != package_of(group)
        if (role := layer.customProperty(ROLE)) and not is_stray:
            title = term("layer", role)
            _rename(layer, f"{name}: {title}", layer.name() == title)


def _rename_in_layouts(project: core.QgsProject, old: str, new: str) -> None:
    """Renew a heading in the legends that no longer follow the project by themselves."""
    for layout in project.layoutManager().printLayouts():
        for item in layout.items():
            is_frozen = isinstance(item, core.QgsLayoutItemLegend) and not item.autoUpdateModel()
            if is_frozen and (heading := item.model().rootGroup().findGroup(old)):
                heading.setName(new)


def _rename(item: Any, title: str, is_unnamed: bool) -> None:
    given = item.customProperty(_TITLE)
    if item.name() == given if given else is_unnamed:
        item.setName(title)
    item.setCustomProperty(_TITLE, title)


def new_group(project: core.QgsProject) -> Any:
    """Add a group at the top of the legend, which `entitle` then names."""
    return project.layerTreeRoot().insertGroup(0, _PREFIX)


def draws_the_pipe(path: Path | None) -> bool:
    """Say whether this result would mix with another on the map. Grids and panels lie under it."""
    return packages.kind_of(path) not in ("", "fit", "georisk-contours")


def show_only(project: core.QgsProject, group: Any) -> None:
    """Show a result, and hide those that it would mix with."""
    if draws_the_pipe(package_of(group)):
        for other in all_groups(project.layerTreeRoot()):
            is_apart = other is not group and group not in all_groups(other)
            if is_apart and other.itemVisibilityChecked() and draws_the_pipe(package_of(other)):
                other.setItemVisibilityChecked(False)
                other.setExpanded(False)
    group.setItemVisibilityCheckedParentRecursive(True)
    for is_open in (False, True):  # the legend shows a group that began empty as closed
        group.setExpanded(is_open)


def hide_all_clears(project: core.QgsProject) -> None:
    """Untick the results that are all clear."""
    for group in all_groups(project.layerTreeRoot()):
        if findings.is_all_clear(recall(group)):
            group.setItemVisibilityChecked(False)


def remember(group: Any, run: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
    """Keep with the project what a `run` concluded, as JSON, and the dialog's `inputs`."""
    stamp = packages.stamp_of(package_of(group))
    group.setCustomProperty(_INPUTS, dict(inputs))
    group.setCustomProperty(_RUN, json.dumps({**run, "stamp": stamp}))


def recall(group: Any) -> dict[str, Any]:
    """Return that run with its `inputs`, or nothing if the file has been replaced from outside."""
    run = json.loads(group.customProperty(_RUN) or "{}")
    is_current = run.get("stamp") == packages.stamp_of(package_of(group))
    return {**run, "inputs": group.customProperty(_INPUTS) or {}} if is_current else {}


def run_of(project: core.QgsProject | None, path: Path) -> dict[str, Any]:
    """Recall the run that wrote a file."""
    group = project and group_of(project, [path])
    return recall(group) if group else {}


def disown_replaced(project: core.QgsProject, path: Path) -> None:
    """Take an earlier run's inputs out of the name of a group whose file has been replaced."""
    group = group_of(project, [path])
    if group and group.customProperty(_RUN) and not recall(group):
        entitle(project, group, path, tr("replaced by another run"))
