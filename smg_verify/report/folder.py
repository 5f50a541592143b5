"""Write a report's files, so that an interrupted run leaves the previous report whole."""

from __future__ import annotations

import json
import re
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from smg_verify import check_proof, files, pages
from smg_verify.report.claim_section import CHECKER_PATH, market_path, market_text, proof_path
from smg_verify.report.page import report_document
from smg_verify.report.schema import Report

_OWN_FILE = re.compile(
    r"figures/[a-z0-9-]+\.svg|(markets|proofs)/[a-z0-9-]+\.[a-z]+\.json|proofs/check_proof\.py"
)
_MANIFEST = ".files"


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
    texts[_MANIFEST] = "".join(f"{name}\n" for name in [*texts, *document.figure_files])
    texts |= {
        "report.md": pages.to_markdown(document),
        "report.html": pages.to_html(document),
        "report.json": json_text,
    }
    return document.figure_files | {
        name: text.encode(errors="backslashreplace") for name, text in texts.items()
    }


def write_folder(folder: Path, contents: dict[str, bytes], inputs: Sequence[Path | None] = ()) -> None:
    """Everything is written aside first and then renamed into place. Only our own old files are removed."""
    for name in contents:
        files.refuse_overwrite(folder / name, inputs)
        files.refuse_unwritable(folder / name)
    kept = {folder.joinpath(name).resolve() for name in contents} | {
        path.resolve() for path in inputs if path
    }
    outdated = [path for path in _listed_files(folder) if path.resolve() not in kept]
    folder.mkdir(parents=True, exist_ok=True)
    with _draft_folder(folder) as drafts:
        for name, content in contents.items():
            files.write_atomically(Path(drafts, name), content)
        with _uninterrupted():
            for name in contents:
                (folder / name).parent.mkdir(exist_ok=True)
                Path(drafts, name).replace(folder / name)
            for path in outdated:
                path.unlink(missing_ok=True)


@contextmanager
def _draft_folder(parent: Path) -> Iterator[Path]:
    """An ordinary folder. On Windows, files made in one of `tempfile`'s stay private to their owner."""
    drafts = parent / f".smg-verify-{secrets.token_hex(6)}"
    drafts.mkdir()
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _listed_files(folder: Path) -> list[Path]:
    with suppress(OSError, UnicodeError):
        names = (folder / _MANIFEST).read_text(encoding="utf-8").split()
        return [folder / name for name in names if _OWN_FILE.fullmatch(name)]
    return []


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a request to end until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        n: signal.signal(n, lambda number, _: held.append(number)) for n in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
