"""ArviZ's groups, and one more that has the record in JSON and its numbers. Loading reads that one alone."""

import tempfile
from pathlib import Path
from typing import Any

import h5netcdf
import msgspec
import numpy as np

from dpd_core.data.limits import MEGABYTE
from dpd_core.data.stored_tables import Numbers
from dpd_core.disk import write_whole
from dpd_core.errors import DataError, SettingsError, issue_warnings
from dpd_core.inference.posterior import Fit
from dpd_core.saved_fit.record import SavedFit

FORMAT = 1
_GROUP = "dpd_garch"
_MOST_BYTES = 2048 * MEGABYTE
_DAMAGE = (msgspec.DecodeError, OSError, RuntimeError, ValueError, TypeError, LookupError, ArithmeticError)


def _encoded(fit: Fit) -> dict[str, bytes]:
    numbers = Numbers()
    record = msgspec.json.encode(SavedFit.of(fit), enc_hook=numbers.encode)
    return {"record": record, "numbers": numbers.content}


def _write(fit: Fit, path: Path) -> None:
    fit.to_arviz().to_netcdf(str(path), engine="h5netcdf")
    with h5netcdf.File(path, "a") as file:
        group = file.create_group(_GROUP)
        group.attrs["format"] = FORMAT
        for name, content in _encoded(fit).items():
            group.dimensions[f"{name}_byte"] = len(content)
            data = np.frombuffer(content, np.uint8)
            group.create_variable(name, (f"{name}_byte",), data=data, compression="gzip", fletcher32=True)


def to_bytes(fit: Fit) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fit.nc"
        _write(fit, path)
        return path.read_bytes()


def save_fit(fit: Fit, path: str | Path) -> None:
    target = Path(path).expanduser().resolve()
    try:
        content = to_bytes(fit)
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced.
            target.write_bytes(content)
        else:
            write_whole(target, content)
    except OSError as error:
        raise SettingsError(f"Cannot write {path}: {error.strerror}. Name a file in a folder with room.") from error


def _contents(name: str, stream: Any) -> tuple[bytes, bytes]:
    with h5netcdf.File(stream, "r") as file:
        if _GROUP not in file.groups and "posterior" in file.groups:
            raise DataError(
                f"{name} holds draws, but not a whole fit. Open it with arviz.from_netcdf, and pass that to "
                "from_arviz with the returns."
            )
        group = file.groups[_GROUP]
        if group.attrs["format"] > FORMAT:
            raise DataError(
                f"{name} was saved by a later dpd-garch, in format {group.attrs['format']}, and this one reads up to "
                f"format {FORMAT}. Upgrade dpd-garch to open it."
            )
        record = group.variables["record"]
        numbers = group.variables["numbers"]
        if any(part.dtype != np.uint8 or np.prod(part.shape) > _MOST_BYTES for part in (record, numbers)):
            raise ValueError("It is larger than any fit.")
        return record[:].tobytes(), numbers[:].tobytes()


def read_fit(path: str | Path) -> Fit:
    file = Path(path).expanduser()
    try:
        stream = file.open("rb")
    except OSError as error:
        raise DataError(f"{path} cannot be opened: {error.strerror}. Check the path and its permissions.") from error
    try:
        with stream:
            record, numbers = _contents(file.name, stream)
        return msgspec.json.decode(record, type=SavedFit, dec_hook=Numbers(numbers, _MOST_BYTES).decode).restored()
    except DataError:
        raise
    except SettingsError as error:
        raise DataError(
            f"{file.name} needs a model or an option that is not here. {error} If the model is your own, register it "
            "first."
        ) from error
    except _DAMAGE as error:
        raise DataError(
            f"{file.name} is damaged, or is not a saved fit. Copy it again, or fit and save it afresh."
        ) from error


def load_fit(path: str | Path) -> Fit:
    """Open a fit that `Fit.save` wrote, on any machine. Nothing in the file is run.

    Args:
        path: The file.

    Returns:
        The Fit, with its data, settings and draws. Each of its `warnings` is issued again as a DpdWarning.
    """
    fit = read_fit(path)
    issue_warnings(fit.warnings)
    return fit
