"""A digest of this installation, so that no stored result outlives what made it."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ecgtem_sim.core import shipped

_PACKAGES = ("behavioral", "ecgtem_sim")
_CODE_SUFFIXES = (".py", ".ll")


def release_digest() -> str:
    """Of the code, and of the shipped netlists and designs, which are read anew at each use."""
    data = [*shipped.NETLISTS.rglob("*.cir"), *shipped.CONFIGS.glob("*.yaml")]
    return hashlib.sha256(_code_digest() + _digest(data)).hexdigest()


@cache
def _code_digest() -> bytes:
    specs = filter(None, map(find_spec, _PACKAGES))
    files = (file for spec in specs for file in Path(spec.origin or "").parent.rglob("*"))
    return _digest(file for file in files if file.suffix in _CODE_SUFFIXES)


def _digest(files: Iterable[Path]) -> bytes:
    """The same wherever the files are."""
    each = (hashlib.sha256(file.name.encode() + file.read_bytes()).digest() for file in files)
    return hashlib.sha256(b"".join(sorted(each))).digest()
