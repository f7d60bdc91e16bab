"""QGIS's proxy settings, as the environment variables that pip reads."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from .words import refusal


def variables() -> dict[str, str]:
    """Return the variables, or none where QGIS uses no proxy. Passwords stay off command lines."""
    settings = QgsSettings()

    def setting(name: str) -> str:
        return settings.value(f"proxy/{name}", "", type=str)

    if not settings.value("proxy/proxyEnabled", False, type=bool):
        return {}
    if setting("proxyType") == "Socks5Proxy":
        raise refusal("The installer cannot use a SOCKS proxy. Give a folder of wheels instead.")
    proxy = QNetworkProxy()
    if setting("proxyType") == "DefaultProxy":  # the system's, which a script may choose
        query = QNetworkProxyQuery(QUrl("https://pypi.org"))
        for chosen in QNetworkProxyFactory.systemProxyForQuery(query)[:1]:
            if chosen.type() == QNetworkProxy.ProxyType.HttpProxy:
                proxy = chosen
    else:
        proxy.setHostName(setting("proxyHost").split("://")[-1].strip("/ "))
        proxy.setPort(int(setting("proxyPort") or 0))
    if not proxy.hostName():
        return {}
    if setting("proxyUser"):
        proxy.setUser(setting("proxyUser"))
        proxy.setPassword(setting("proxyPassword"))
    if setting("authcfg"):
        QgsApplication.authManager().updateNetworkProxy(proxy, setting("authcfg"))
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    address = f"http://{login}{proxy.hostName()}" + (f":{proxy.port()}" if proxy.port() else "")
    direct = settings.value("proxy/noProxyUrls", [], type=list)
    hosts = ",".join(urlsplit(url).hostname or url for url in direct if url)
    found = {"HTTP_PROXY": address, "HTTPS_PROXY": address, "NO_PROXY": hosts}
    return {**found, **{name.lower(): value for name, value in found.items()}}
