"""A run as JUnit XML: one test for each task and source of cases."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from smg_verify.gate.engine.result import GateResult, Group
from smg_verify.gate.engine.views import wording
from smg_verify.gate.engine.views.text import failure_text, printable_lines, replay_text
from smg_verify.pages.document import one_line


def run_junit(result: GateResult) -> bytes:
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=one_line(f"smg-verify gate: {result.candidate}"))
    properties = SubElement(suite, "properties")
    for name, value in [("run", wording.run_facts(result)), *result.suite.description.rules]:
        SubElement(properties, "property", name=name, value=one_line(value))
    if caution := result.suite.description.caution:
        SubElement(properties, "property", name="certified", value=f"no. {caution}")
    if result.seconds:
        SubElement(properties, "property", name="out of time", value=wording.cut_short(result))
    suite.extend([_test(group, result) for group in result.groups])
    tags = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    totals = {key: str(len(suite.findall(f"testcase/{tag}"))) for key, tag in tags.items()}
    suite.attrib.update(tests=str(len(result.groups)), **totals)
    indent(root)
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _test(group: Group, result: GateResult) -> Element:
    test = Element(
        "testcase", classname=f"gate.{group.task}", name=one_line(f"{group.source} [{result.candidate}]")
    )
    failed = list(group.failed(result.settings.allow))
    if failed:
        shown = [
            f for f in result.failures if f.trial.case.task is group.task and f.trial.judgement.kind in failed
        ]
        parts = [*(failure_text(f, result.suite) for f in shown), replay_text(result)]
        failure = SubElement(
            test, "failure", type=failed[0].value, message=one_line(group.examples[failed[0]])
        )
        failure.text = "\n".join(printable_lines("\n\n".join(parts)))
    elif result.verdict == "inconclusive" and _leaves_doubt(group, result):
        SubElement(test, "error", type="inconclusive", message=wording.summary(result))
    elif not group.judged:
        SubElement(test, "skipped", message="No case was judged.")
    counts = ", ".join(f"{count} {kind}" for kind, count in group.counts.items())
    SubElement(test, "system-out").text = f"{group.planned} planned. {counts}"
    return test


def _leaves_doubt(group: Group, result: GateResult) -> bool:
    is_thin = any(group in shortfall.groups for shortfall in result.shortfalls)
    has_unjudged = group.judged < group.planned
    return result.all_infeasible or (has_unjudged and (is_thin or result.stopped))
