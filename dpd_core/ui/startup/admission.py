"""Which Host and Origin headers the server answers, and what it tells the rest."""

import ipaddress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from dpd_core.errors import SettingsError

SETTING = "DPD_PUBLIC_URL"
LOOPBACK = ("localhost", "127.0.0.1", "::1")
_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Address:
    scheme: str
    name: str
    port: int | None  # None for the scheme's usual one.
    path: str

    @classmethod
    def of(cls, url: str) -> "Address | None":
        try:
            parts = urlsplit(url)
            port = None if parts.port == _USUAL_PORTS.get(parts.scheme) else parts.port
            name = (parts.hostname or "").rstrip(".").encode("idna").decode()
        except ValueError:
            return None
        if parts.scheme not in _USUAL_PORTS or not name or "@" in parts.netloc or parts.query or parts.fragment:
            return None
        return cls(parts.scheme, name, port, parts.path.rstrip("/"))

    @property
    def origin(self) -> tuple[str, str, int | None]:
        return self.scheme, self.name, self.port


def public_addresses(setting: str) -> tuple[Address, ...]:
    addresses = []
    for url in setting.replace(",", " ").split():
        if not (address := Address.of(url)) or "*" in address.name:
            raise SettingsError(
                f"The public URL {url!r} is not a web address. Give --public-url or {SETTING} as visitors type it, "
                "such as https://example.org/garch."
            )
        addresses.append(address)
    return tuple(addresses)


def refusal(url: str) -> str:
    return (
        f"This dashboard is not set up to be opened at {url}. If you run it, start it with {SETTING}={url} in its "
        "environment, or in its secrets on Streamlit Community Cloud. Add the path, if it is served under one."
    )


def local_name(listens_on: str | None) -> str:
    """How a browser on this machine writes the server's name."""
    if listens_on is None or listens_on in ("0.0.0.0", "::"):
        return "localhost"
    return f"[{listens_on}]" if ":" in listens_on else listens_on


def _is_number(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Admission:
    """All but `public` are Streamlit's own options, which keep their meaning."""

    public: tuple[Address, ...] = ()
    hosts: tuple[str, ...] = LOOPBACK
    origins: tuple[str, ...] = ()
    checks_origins: bool = True
    listens_on: str = "127.0.0.1"

    def admits_host(self, host: str) -> bool:
        if not (asked := Address.of(f"http://{host}")) or asked.path:
            return False
        patterns = (*(self.hosts or ["*"]), *LOOPBACK, *(address.name for address in self.public))
        # DNS rebinding needs a name, so a server that is open to the network may be called by its number.
        by_number = self.listens_on not in LOOPBACK and _is_number(asked.name)
        return by_number or any(fnmatchcase(asked.name, pattern.lower().rstrip(".")) for pattern in patterns)

    def is_own_page(self, origin: str, host: str) -> bool:
        if not (page := Address.of(origin)):
            return False
        # A proxy may pass on its own name for this server, in place of the visitor's.
        is_named = page.name in self.hosts and page.name not in LOOPBACK
        is_public = page.origin in [address.origin for address in self.public]
        return is_named or is_public or page == Address.of(f"{page.scheme}://{host}")

    def admits_origin(self, origin: str, host: str) -> bool:
        if not self.checks_origins or self.is_own_page(origin, host):
            return True
        listed = (Address.of(url if "//" in url else f"http://{url}") for url in self.origins)
        page = Address.of(origin)
        return page is not None and page.name in (*LOOPBACK, *(address.name for address in listed if address))

    def prefix(self, path: str) -> str:
        """The public sub-path that a request is under, if a proxy has left it on."""
        prefixes = (address.path for address in self.public if f"{path}/".startswith(f"{address.path}/"))
        return max(prefixes, key=len, default="")
