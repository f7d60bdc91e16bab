"""What comes with an installation: the example inputs and the optional packages."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from georisk._language import Message
from georisk.errors import MissingExtraError


def example_path(name: str) -> Path:
    """Return a file of ``data/``, which a wheel carries as ``georisk/_data``."""
    package = Path(__file__).parent
    shipped = package / "_data"
    return (shipped if shipped.is_dir() else package.parent / "data") / name


def import_extra(module: str, package: str, purpose: Message | str) -> ModuleType:
    """Import an optional module, or say which package to install for `purpose`."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            Message(
                "{purpose} needs the package {package}, which is not installed. Install it with: "
                "python -m pip install {package}",
                purpose=purpose,
                package=package,
            )
        ) from error
