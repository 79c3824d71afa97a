"""The function block as PLCopen XML (TC6, version 2.01), which programming tools import."""

from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .design import BLOCK_NAME, Design
from .interface import Interface
from .structured_text import description, statements
from .variable import Variable, harmless

_TC6 = "http://www.plcopen.org/xml/tc6_0201"
_XHTML = "http://www.w3.org/1999/xhtml"


def plcopen_xml(design: Design, interface: Interface, version: str, made: datetime) -> str:
    """Return the content of `plc.xml`: a project with the same block as `plc.st`, and no more."""
    project = Element("project", xmlns=_TC6)
    SubElement(
        project,
        "fileHeader",
        companyName="pumptwin",
        productName="pumptwin",
        productVersion=version,
        creationDateTime=made.isoformat(timespec="seconds"),
    )
    header = SubElement(project, "contentHeader", name=harmless(design.title))
    coordinates = SubElement(header, "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):  # the schema asks for these, though nothing is drawn
        SubElement(SubElement(coordinates, language), "scaling", x="1", y="1")

    types = SubElement(project, "types")
    SubElement(types, "dataTypes")
    block = SubElement(SubElement(types, "pous"), "pou", name=BLOCK_NAME, pouType="functionBlock")
    declarations = SubElement(block, "interface")
    for group, variables in (
        (Element("inputVars"), interface.inputs + interface.settings),
        (Element("outputVars"), interface.outputs),
        (Element("localVars"), interface.memory),
        (Element("localVars", constant="true"), interface.constants),
    ):
        group.extend(_variable(variable) for variable in variables)
        declarations.append(group)
    _add_text(SubElement(block, "body"), "ST", statements(design, interface))
    _add_text(block, "documentation", "\n".join(description(design)))
    SubElement(SubElement(project, "instances"), "configurations")

    indent(project)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(project, encoding="unicode")}\n'


def _variable(variable: Variable) -> Element:
    element = Element("variable", name=variable.name)
    data_type = SubElement(element, "type")
    if variable.shape:
        array = SubElement(data_type, "array")
        for length in variable.shape:
            SubElement(array, "dimension", lower="0", upper=str(length - 1))
        data_type = SubElement(array, "baseType")
    SubElement(data_type, variable.type)

    if values := variable.literals():
        initial = SubElement(element, "initialValue")
        if variable.shape:
            array = SubElement(initial, "arrayValue")
            for value in values:
                SubElement(SubElement(array, "value"), "simpleValue", value=value)
        else:
            SubElement(initial, "simpleValue", value=values[0])
    if variable.meaning:
        _add_text(element, "documentation", variable.comment)
    return element


def _add_text(parent: Element, name: str, text: str) -> None:
    SubElement(SubElement(parent, name), "xhtml", xmlns=_XHTML).text = text
