"""Outputs that are many files in a folder: all appear, or the old ones all stay."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from georisk._io.atomic import in_use, publish, scratch_beside
from georisk._io.text import PathLike
from georisk.errors import OutputError


@contextmanager
def atomic_folder(
    path: PathLike, is_ours: Callable[[Path], bool], *, overwrite: bool
) -> Iterator[Path]:
    """Yield an empty folder whose files then replace those in `path` that `is_ours` picks.

    Other files in `path` are left alone.
    """
    folder = Path(path)
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"The output {folder} is a file. Give the name of a folder.")
    is_new = not folder.exists()
    earlier = [] if is_new else sorted(f for f in folder.iterdir() if f.is_file() and is_ours(f))
    if earlier and not overwrite:
        raise OutputError(
            f"The output {folder} already holds {earlier[0].name}. "
            "Add --overwrite, or choose another folder."
        )
    try:
        with scratch_beside(folder / "georisk", shown=folder) as scratch:
            drafts, retired = scratch / "new", scratch / "old"
            drafts.mkdir()
            retired.mkdir()
            yield drafts
            _swap(folder, earlier, drafts, retired)
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if nothing came of it


def _swap(folder: Path, earlier: list[Path], drafts: Path, retired: Path) -> None:
    placed = []
    try:
        for file in earlier:
            try:
                file.replace(retired / file.name)
            except PermissionError as error:
                raise in_use(file) from error
        for draft in sorted(drafts.iterdir()):
            publish(draft, folder / draft.name)
            placed.append(folder / draft.name)
    except BaseException:
        for file in placed:
            file.unlink()
        for file in retired.iterdir():
            file.replace(folder / file.name)
        raise
