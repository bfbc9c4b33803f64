"""The cookie by which a browser claims the data that it loaded."""

import re
import secrets
from collections.abc import Mapping

COOKIE = "dpd_key"
_BYTES = 32


def read(cookies: Mapping[str, str]) -> str | None:
    key = cookies.get(COOKIE)
    return key if isinstance(key, str) and re.fullmatch(f"[0-9a-f]{{{2 * _BYTES}}}", key) else None


def offer(cookies: Mapping[str, str], is_secure: bool) -> str | None:
    """A Set-Cookie header for a browser that has no key.

    A Strict cookie is not sent when a link on another site is followed, so such a visit would replace the key.
    """
    if read(cookies):
        return None
    return f"{COOKIE}={secrets.token_hex(_BYTES)}; Path=/; HttpOnly; SameSite=Lax{'; Secure' * is_secure}"
