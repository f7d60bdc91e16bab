"""The plugin's words in QGIS's language, from the gettext catalogue in ``locale``.

A template is whole English, with named values in braces. tools/translations.py finds the templates
that are literals in a call of `tr`, `refusal` or `later`, and the dialogs' texts.
"""

from __future__ import annotations

import gettext
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException


def language() -> str:
    """Return "pl" in a Polish QGIS, and otherwise "en"."""
    application = QgsApplication.instance()
    shown = application.translation() if isinstance(application, QgsApplication) else ""
    return "pl" if (shown or QgsApplication.locale()).startswith("pl") else "en"


@cache
def _catalogue(lang: str) -> gettext.NullTranslations:
    # gettext.translation would keep the old catalogue when the plugin is updated in a running QGIS.
    compiled = Path(__file__).parent / "locale" / lang / "LC_MESSAGES/georisk_qgis.mo"
    if not compiled.exists():
        return gettext.NullTranslations()
    with compiled.open("rb") as stream:
        return gettext.GNUTranslations(stream)


def tr(text: str, /, **values: object) -> str:
    """Translate `text`, if it has a translation, and put `values` in place of its braces."""
    if text:  # for "", gettext returns the catalogue's header
        text = _catalogue(language()).gettext(text)
    return text.format(**values) if values else text


def later(text: str) -> str:
    """Put a text into the catalogue, for `tr` to translate when it is shown."""
    return text


def refusal(text: str, /, **values: object) -> QgsProcessingException:
    """Build an error in QGIS's language."""
    return QgsProcessingException(tr(text, **values))


def term(kind: str, name: str) -> str:
    """Translate one of the names in terms.py. Any other stays as it is."""
    return _catalogue(language()).pgettext(kind, name)
