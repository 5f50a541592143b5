import builtins
import inspect
import re
import textwrap
from pathlib import Path

import pytest

import reference_models
import smg_verify
from reference_models.oracle.paper import bottom_layer
from smg_verify import files, lemmas, proofs, strategies
from smg_verify.claims.catalogue import CLAIMS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), ROOT / "reports" / "report.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    links = re.findall(r"\]\((?!https:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


API = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
every_public_package = pytest.mark.parametrize(
    "package",
    [reference_models, smg_verify, files, lemmas, proofs, strategies],
    ids=lambda package: package.__name__,
)


def test_the_examples_of_the_api_run(capsys):
    names = {}
    for example in re.findall(r"```python\n(.*?)```", API, re.DOTALL):
        exec(example, names)
    names["test_the_fast_solver_is_certified"]()
    assert "optimal Prices(" in capsys.readouterr().out


def api_rows(package):
    section = API.partition(f"\n## `{package.__name__}`\n")[2].partition("\n## ")[0]
    return re.findall(r"^\| (`.*?) \| (.*) \|$", section, re.MULTILINE)


@every_public_package
def test_the_api_page_lists_exactly_what_is_exported(package):
    """A row names functions and types on its left, and what they return or raise on its right."""
    listed = set()
    for left, right in api_rows(package):
        listed |= set(re.findall(r"`(\w+)", left))
        listed |= set(re.findall(r"`([A-Z]\w+)`", right)) - set(vars(builtins))
    assert listed == set(package.__all__)
    assert all(hasattr(package, name) for name in listed)


@every_public_package
def test_the_api_page_gives_each_functions_first_arguments_in_order(package):
    for left, _ in api_rows(package):
        for name, shown in re.findall(r"`(\w+)\(([^)]+)\)`", left):
            parameters = ", ".join(inspect.signature(getattr(package, name)).parameters)
            assert f"{parameters},".startswith(f"{shown},"), name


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


@every_public_package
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


def test_the_readme_shows_the_oracle_and_a_test_as_they_are():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    section = readme.partition("## The oracle")[2].partition("\n## ")[0]
    equations, test = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    assert textwrap.indent(equations, "    ") in inspect.getsource(bottom_layer)
    assert re.findall(r"# \((\d)\)", equations) == list("123456789")
    tests = (ROOT / "property_tests" / "test_lambda_monotonicity.py").read_text(encoding="utf-8")
    assert f"{test}\n\n" in tests
