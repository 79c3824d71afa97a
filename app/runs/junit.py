"""Verdicts as JUnit XML, which build servers and test dashboards read."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from .expectations import Verdict

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_junit(path: Path, suites: Mapping[str, Sequence[Verdict]]) -> None:
    """Write verdicts as the XML that CI servers show: a suite for each run, by its name."""

    def add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
        texts = {key: _NOT_IN_XML.sub("?", str(value)) for key, value in attributes.items()}
        return ElementTree.SubElement(parent, tag, texts)

    root = ElementTree.Element("testsuites")
    for name, verdicts in suites.items():
        failures = sum(verdict.failure is not None for verdict in verdicts)
        skipped = sum(verdict.skipped is not None for verdict in verdicts)
        counts = {"tests": len(verdicts), "failures": failures, "skipped": skipped, "errors": 0}
        suite = add(root, "testsuite", name=name, **counts)
        for verdict in verdicts:
            case = add(suite, "testcase", classname=name, name=verdict.name)
            if verdict.failure:
                add(case, "failure", message=verdict.failure)
            elif verdict.skipped:
                add(case, "skipped", message=verdict.skipped)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
