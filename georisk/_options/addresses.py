"""The address of a database or a web service, given where a file belongs."""

import os
import re

from georisk._language import Message
from georisk.errors import InputError

_DATABASE = re.compile(
    r"(?i)^(pg|postgres(ql)?|postgis|oci|oracle|mssql|mysql|odbc|jdbc|sde|hana|mongodb\w*)(\+\w+)?:"
    r"|(^|[ ;])(dbname|host|service|server|password|pwd) ?=|\.sde($|[/\\])"
)
# A path keeps one slash of "://". A single letter before the colon is a Windows drive.
_SERVICE = re.compile(
    r"(?i)^(wfs|oapif|esrijson|ags):|^(?!file:)[a-z][\w+:]+:[/\\]|(^| )url="
    r"|[/\\]vsi(curl|s3|gs|az)"
)
_OFFLINE = Message(
    "georisk stays offline, and reads only files. Export the layer as a GeoPackage, with QGIS "
    "(Export, Save Features As) or ogr2ogr, and give that file."
)


def refuse_address(given: object, asker: Message | str) -> None:
    """Refuse an address without repeating it, as it may hold a password."""
    if not isinstance(given, str | os.PathLike) or os.path.exists(given):  # noqa: PTH110
        return
    if _DATABASE.search(str(given).strip()):
        raise InputError(Message("{asker} is the address of a database.", asker=asker), _OFFLINE)
    if _SERVICE.search(str(given).strip()):
        raise InputError(Message("{asker} is the address of a web service.", asker=asker), _OFFLINE)
