"""A report's folder. A new report replaces or removes only the files of an earlier one.

The manifest has a digest of each file, which tells ours from one that a user has put there or edited.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from smg_verify import check_proof, pages
from smg_verify.files.kinds import FileKind, page_kind, text_kind
from smg_verify.files.output import Output, check_outputs, is_same_file, write_together
from smg_verify.report.claim_section import CHECKER_PATH, market_path, market_text, proof_path
from smg_verify.report.page import report_document
from smg_verify.report.schema import NEAR, Report

_MANIFEST = ".files"
_MAIN_FILES = ("report.json", "report.md", "report.html", _MANIFEST)
_SUBFOLDERS = ("figures", "markets", "proofs")
# Named here, as a saved report is drawn again without loading the claims.
_OTHER_READINGS = ("tolerance", "grid")
_GENERAL_FIGURE = r"figure-\d-(p-out|lambda|satisfaction)-[\d-]+|two-humps|(family|own)-[a-z]+"

# A name cannot lead out of the folder. Releases before 0.3 listed names alone, and not the main files.
_NAME = r"(?:[\w-]+/)?\w[\w.-]*"
_ENTRY = rf"([0-9a-f]{{64}})  ({_NAME})\n|((?:{'|'.join(_SUBFOLDERS)})/[\w.-]+\.(?:svg|json|py))\n"
_OURS = "a file of a report, as `report` wrote it"

# How a file that has no digest is told, by the pattern of its name. Only ours have no metadata in an SVG.
_KINDS = {
    r"\.files": text_kind(_OURS, "", _ENTRY),
    r"report\.json": text_kind(_OURS, r'\{\s*"format": 1,\s*"seed": \d+,\s*"examples": '),
    r"report\.md": text_kind(_OURS, r"# Validation report\n\nA check of Wu, Tan, Qian and Tsang, "),
    r"report\.html": page_kind(_OURS, "Validation report"),
    r"figures/.*\.svg": text_kind(
        _OURS, r'<\?xml [^>]*>\n<!DOCTYPE svg [^>]*>\n<svg [^>]*"324pt"[^>]*>\n <defs>'
    ),
    r"markets/.*\.json": text_kind(_OURS, r'\{"p_out": [^,]*, "p_back": [^,]*,\n "(buyers|model)": '),
    r"proofs/.*\.json": text_kind(_OURS, r'\{"format": 1, "kind": "[\w-]+", "market": '),
    re.escape(CHECKER_PATH): text_kind(_OURS, '"""Check smg-verify\'s proof files with nothing installed'),
}


def report_files(report: Report, json_text: str) -> dict[str, bytes]:
    """Every file of the report, by its path within the folder."""
    document = report_document(report)
    texts: dict[str, str] = {}
    proofs: dict[str, str] = {}
    for claim in report.claims:
        for name, found in claim.counterexamples.items():
            texts[market_path(claim, name)] = market_text(found) + "\n"
            if found.proof_file:
                proofs[proof_path(claim, name)] = json.dumps(found.proof_file) + "\n"
    if proofs:
        texts |= proofs | {CHECKER_PATH: Path(check_proof.__file__).read_text(encoding="utf-8")}
    return page_files(document, json_text, texts)


def page_files(
    document: pages.Document, json_text: str, more: dict[str, str] | None = None
) -> dict[str, bytes]:
    """A report's pages, their figures, and any `more` texts."""
    texts = (more or {}) | {
        "report.md": pages.to_markdown(document),
        "report.html": pages.to_html(document),
        "report.json": json_text,
    }
    return document.figure_files | {
        name: text.encode(errors="backslashreplace") for name, text in texts.items()
    }


def check_folder(folder: Path, inputs: Sequence[Path], ids: Iterable[str], regimes: Iterable[str]) -> None:
    """Refuse, before any work, a folder in which a report on these claims could meet a file that is not ours.

    Which claims get a figure, a market or a proof is not known yet, so every name that one might get counts.
    """
    claim = "|".join(map(re.escape, ids))
    regime = "|".join([*regimes, NEAR, *_OTHER_READINGS])
    patterns = [
        rf"figures/(({claim})-({regime})(-close)?|{_GENERAL_FIGURE})\.svg",
        r"figures/(claim|algorithm)-\d+\.svg",
        rf"(markets|proofs)/({claim})\.({regime})\.json",
        re.escape(CHECKER_PATH),
    ]
    present = [f"{name}/{path.name}" for name in _SUBFOLDERS for path in sorted(folder.glob(f"{name}/*"))]
    at_risk = [name for name in present if re.fullmatch("|".join(patterns), name)]
    digests = _read_manifest(folder)
    check_outputs([_output(folder, name, digests) for name in _MAIN_FILES], inputs)
    # An earlier report's market may be an input, so long as this one does not change it.
    check_outputs([_output(folder, name, digests) for name in at_risk])
    for name in _SUBFOLDERS:
        if (folder / name).is_file():
            check_outputs([_output(folder, f"{name}/*", digests)])


def write_folder(folder: Path, contents: dict[str, bytes], inputs: Sequence[Path] = ()) -> None:
    """Write all of these files or none, and remove the rest of the earlier report. No input is changed."""
    digests = _read_manifest(folder)
    manifest = "".join(f"{_digest(content)}  {name}\n" for name, content in contents.items())
    changed = {
        _output(folder, name, digests): content
        for name, content in (contents | {_MANIFEST: manifest.encode()}).items()
        if not _holds(folder / name, content)
    }
    check_outputs(changed, inputs)
    kept = [*inputs, *(folder / name for name in contents)]
    outdated = [
        output.path
        for output in (_output(folder, name, digests) for name in digests if name not in contents)
        if output.exists()
        and output.kind.recognises(output.path)
        and not any(is_same_file(output.path, path) for path in kept)
    ]
    write_together(changed, remove=outdated)


def _output(folder: Path, name: str, digests: dict[str, str]) -> Output:
    def recognises(path: Path) -> bool:
        if digests.get(name):
            return _digest(path.read_bytes()) == digests[name]
        return any(re.fullmatch(pattern, name) and kind.recognises(path) for pattern, kind in _KINDS.items())

    return Output(folder / name, FileKind(_OURS, recognises), "--out")


def _read_manifest(folder: Path) -> dict[str, str]:
    """The earlier report's files, each with its digest if it has one."""
    manifest = _output(folder, _MANIFEST, {})
    check_outputs([manifest])
    if not manifest.exists():
        return {}
    entries = re.findall(_ENTRY, manifest.path.read_text(encoding="utf-8"))
    return {name or bare_name: digest for digest, name, bare_name in entries}


def _digest(content: bytes) -> str:
    """White space does not count, since git and editors change the ends of lines."""
    return hashlib.sha256(b"".join(content.split())).hexdigest()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes().replace(b"\r\n", b"\n") == content
