"""The versions of all that the package runs on, from what it and its dependencies declare."""

import re
from contextlib import suppress
from importlib import metadata

_DISTRIBUTION = "dpd-garch"


def _name(requirement: str) -> str:
    """As pip compares names."""
    name = re.split(r"[^\w.-]", requirement, maxsplit=1)[0]
    return re.sub(r"[-_.]+", "-", name).lower()


def library_versions() -> dict[str, str]:
    """By name. Extras are left out, so that adding the test tools changes nothing."""
    versions: dict[str, str] = {}
    pending = [_DISTRIBUTION]
    while pending:
        name = pending.pop()
        if name in versions:
            continue
        with suppress(metadata.PackageNotFoundError):  # Some are for other systems.
            declared = metadata.metadata(name)
            versions[name] = declared["Version"]
            requirements = declared.get_all("Requires-Dist") or []
            pending += [_name(one) for one in requirements if "extra" not in one.partition(";")[2]]
    if not versions:
        # A checkout that was never installed declares nothing, so any library may count.
        return {one.name: one.version for one in metadata.distributions() if one.name}
    del versions[_DISTRIBUTION]  # An editable install keeps the version that it had on the day.
    return versions
