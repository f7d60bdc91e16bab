"""What a GDAL virtual data set (VRT), or an ``.aux.xml`` file, refers to."""

from dataclasses import dataclass, field

from defusedxml.ElementTree import fromstring

_SOURCE_TAGS = ("sourcefilename", "sourcedataset", "srcdatasource", "dempath")
_SOURCE_KEYS = ("overview_file", "x_dataset", "y_dataset", "rpc_dem")
_SETTING_TAGS = ("srcsql", "ooi", "srs", "layersrs")
_BESIDE = ":::BASE:::"  # stands for the folder of the file that holds it


@dataclass
class References:
    """Names as they are written, which may be paths, addresses, or either behind a prefix."""

    #: The data that it is made of, each with whether its name is relative to the VRT's folder.
    sources: list[tuple[str, bool]] = field(default_factory=list)
    #: Other items called a file name. GDAL opens some of them, and the rest are only remarks.
    mentions: list[str] = field(default_factory=list)
    #: SQL, open options and coordinate systems, in which GDAL would also follow an address.
    settings: list[str] = field(default_factory=list)


def references(xml: str | bytes) -> References:
    """Parse a VRT. GDAL's own list of files has no vector sources, nor those behind a prefix.

    Bad XML raises `ParseError` or `ValueError`.
    """
    found = References()
    for element in fromstring(xml).iter():
        tag, text = element.tag.rpartition("}")[2].lower(), (element.text or "").strip()
        role = (element.get("key") or element.get("name") or "").lower()
        flags = {key.lower(): value.lower() for key, value in element.items()}
        relative = flags.get("relativetovrt", "0") not in ("0", "false", "no", "off")
        for key, value in element.items():
            if key.lower() in _SOURCE_TAGS and value:
                found.sources.append((value, relative))
        name = text.removeprefix(_BESIDE)
        if not name:
            continue
        if tag in _SOURCE_TAGS or role in _SOURCE_KEYS:
            found.sources.append((name, relative or text.startswith(_BESIDE)))
        elif "filename" in role:
            found.mentions.append(name)
        elif tag in _SETTING_TAGS:
            found.settings.append(text)
    return found
