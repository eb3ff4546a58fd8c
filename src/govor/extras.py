"""Importing the optional libraries, and saying how to install one that is missing."""

import re
import shlex
from importlib import import_module
from typing import Any

from govor.errors import GovorError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import ``module``, which ``extra`` installs. ``purpose`` opens the error, such as "a cluster"."""
    try:
        return import_module(module)
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise missing(module, extra, purpose) from None
        raise GovorError(
            f"{purpose} needs {module}, which is installed but fails to load: {error}"
        ) from error


def missing(module: str, extra: str, purpose: str) -> GovorError:
    return GovorError(f"{purpose} needs {module}: {_install_command(extra)}")


def _install_command(extra: str) -> str:
    """It names the libraries themselves, so that it works however govor was installed."""
    from importlib import metadata  # slow to import

    try:
        lines = metadata.requires("govor") or []
    except metadata.PackageNotFoundError:
        lines = []
    wanted = [line.split(";")[0].strip() for line in lines if re.search(f"extra == .{extra}.$", line)]
    return f"pip install {shlex.join(wanted)}" if wanted else f"in govor's source, pip install '.[{extra}]'"
