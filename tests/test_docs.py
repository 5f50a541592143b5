import inspect
import re
from pathlib import Path

import pytest

import reference_models
import smg_verify
from smg_verify import files, proofs, strategies
from smg_verify.claims.catalogue import CLAIMS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), ROOT / "reports" / "report.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    links = re.findall(r"\]\((?!https:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def python_example(name):
    return re.search(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_models_example_runs(capsys):
    exec(python_example("model.md"), {})
    assert "optimal Prices(" in capsys.readouterr().out


def test_the_table_from_the_paper_names_code_that_exists_and_every_claim():
    page = ROOT / "docs" / "paper.md"
    text = page.read_text(encoding="utf-8")
    named = [(name, page.parent / path) for name, path in re.findall(r"\[`(\w+)`\]\((\S+?)\)", text)]
    missing = [
        name
        for name, path in named
        if name != path.stem and not re.search(rf"(def|class) {name}\b", path.read_text(encoding="utf-8"))
    ]
    assert (missing, len(named) > 50) == ([], True)
    assert [claim.id for claim in CLAIMS if f"`{claim.id}`" not in text] == []
    assert [number for number in range(1, 19) if f"({number})" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_into_the_docs_leads_to_a_heading(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = re.findall(r"\]\(([\w/.-]*)#([^)\s]+)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links]
    assert [a for path, a in targets if path.name != "report.md" and a not in anchors(path)] == []


@pytest.mark.parametrize("package", [reference_models, smg_verify, files, proofs, strategies])
def test_every_exported_function_explains_each_argument(package):
    functions = [each for name in package.__all__ if inspect.isfunction(each := getattr(package, name))]
    unexplained = [
        f"{function.__name__}({name})"
        for function in functions
        for name in inspect.signature(function).parameters
        if not re.search(rf"^ +[\w, *]*\b{name}\b[\w, ]*:", function.__doc__ or "", re.MULTILINE)
    ]
    assert functions
    assert unexplained == []
