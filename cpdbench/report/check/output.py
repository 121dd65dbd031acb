"""A check's findings for a CI system: JUnit XML, and a Markdown summary."""

import re
from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree

from cpdbench.report.check.findings import FAILING, Finding
from cpdbench.report.pages.markdown import markdown_table
from cpdbench.report.pages.table import Table

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def conclusion(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    tally = ", ".join(f"{counts[v]} {v}" for v in (*FAILING, "better", "new", "same") if counts[v])
    return f"{'Failed' if counts.keys() & FAILING else 'Passed'}: {tally or 'every metric is off'}"


def junit(findings: Sequence[Finding]) -> str:
    failures = sum(finding.verdict in FAILING for finding in findings)
    root = ElementTree.Element("testsuites")
    counts = {"tests": str(len(findings)), "failures": str(failures), "errors": "0"}
    suite = ElementTree.SubElement(root, "testsuite", counts, name="cpdbench check")
    for finding in findings:
        case = ElementTree.SubElement(
            suite, "testcase", classname=f"{finding.dataset}.{finding.detector}", name=finding.subject
        )
        if finding.verdict in FAILING:
            failure = ElementTree.SubElement(case, "failure", type=finding.verdict, message=finding.detail)
            failure.text = str(finding)
    ElementTree.indent(root)
    text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def summary(findings: Sequence[Finding]) -> str:
    moved = sorted((f for f in findings if f.verdict != "same"), key=lambda f: f.verdict not in FAILING)
    title = f"cpdbench check. {conclusion(findings)}"
    if not moved:
        return f"### {title}\n"
    header = ["verdict", "dataset", "detector", "what", "how"]
    return markdown_table(Table(title, header, list(map(list, moved)), names=len(header))) + "\n"
