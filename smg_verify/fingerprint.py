"""What tells one build of smg-verify from another: a digest of each file of its two packages."""

import hashlib
import os
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("reference_models", "smg_verify")
# Caches, and what editors leave behind, are no part of a build.
SUFFIXES = (".py", ".json", ".css", ".jinja")

Fingerprint = dict[str, str]
"""The digests by path, as in "smg_verify/cli/main.py". Line ends and the place of install do not count."""


def fingerprint() -> Fingerprint:
    """Of the files as they are on disk now."""
    digests: Fingerprint = {}
    for package in PACKAGES:
        spec = find_spec(package)
        if spec and spec.origin:
            digests |= _digests(Path(spec.origin).parent, package)
    return digests


def _digests(folder: Path, name: str) -> Fingerprint:
    digests: Fingerprint = {}
    for entry in os.scandir(folder):
        if entry.name.startswith(".") or entry.name == "__pycache__":
            continue
        if entry.is_dir():
            digests |= _digests(folder / entry.name, f"{name}/{entry.name}")
        elif entry.name.endswith(SUFFIXES):
            content = (folder / entry.name).read_bytes().replace(b"\r\n", b"\n")
            digests[f"{name}/{entry.name}"] = hashlib.sha256(content).hexdigest()[:16]
    return digests


AT_FIRST = fingerprint()
"""A process keeps the code that it has loaded, whatever is installed over it later.

This dates from the process's first check, so it misses a change between an earlier import and that check.
"""
