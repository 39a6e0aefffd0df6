"""Small model files in the formats that are tedious to spell out."""

import io
import zipfile

import openpyxl


def workbook(*sheets, **named):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in [*((None, rows) for rows in sheets), *named.items()]:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


def sbml(species, *transitions):
    """`species` maps each id to its attributes."""
    listed = "\n".join(
        f'<q:qualitativeSpecies q:id="{key}" '
        + " ".join(f'q:{name}="{value}"' for name, value in attributes.items())
        + "/>"
        for key, attributes in species.items()
    )
    rules = "\n".join(transitions)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" '
        'xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1"><model>\n'
        f"<q:listOfQualitativeSpecies>{listed}</q:listOfQualitativeSpecies>\n"
        f"<q:listOfTransitions>{rules}</q:listOfTransitions></model></sbml>"
    )


def transition(target, terms, default=0, inputs=""):
    """`terms` maps each level to its MathML."""
    listed = "" if default is None else f'<q:defaultTerm q:resultLevel="{default}"/>'
    for level, math in terms.items():
        listed += (
            f'<q:functionTerm q:resultLevel="{level}">'
            f'<math xmlns="http://www.w3.org/1998/Math/MathML">{math}</math></q:functionTerm>'
        )
    return (
        f"<q:transition><q:listOfInputs>{inputs}</q:listOfInputs><q:listOfOutputs>"
        f'<q:output q:qualitativeSpecies="{target}"/></q:listOfOutputs>'
        f"<q:listOfFunctionTerms>{listed}</q:listOfFunctionTerms></q:transition>"
    )


def apply(operator, *operands):
    """Numbers become ``cn``, and bare words ``ci``."""
    spelt = (
        f"<cn>{x}</cn>" if isinstance(x, int) else x if x.startswith("<") else f"<ci> {x} </ci>"
        for x in operands
    )
    return f"<apply><{operator}/>{''.join(spelt)}</apply>"


def ginml(order, body):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE gxl SYSTEM "GINML_2_2.dtd">\n'
        f'<gxl><graph class="regulatory" nodeorder="{order}">\n{body}</graph></gxl>'
    )


GINML = ginml(
    "A B-1 C D E",
    """<node id="B-1" maxvalue="1"><parameter idActiveInteractions=" A:B-1:1" val="1"/>
    <parameter idActiveInteractions="A:B-1:2 C:B-1" val="1"/></node>
    <node id="A" maxvalue="2"><value val="2"><exp str="C &amp; !B-1"/></value>
    <value val="1"><exp str="B-1:1"/></value></node>
    <node id="C" maxvalue="1" input="true"/>
    <node id="D" maxvalue="1" basevalue="1"/>
    <node id="E" maxvalue="1"/>
    <edge id="A:B-1" from="A" to="B-1" effects="1:positive 2:negative"/>
    <edge id="C:B-1" from="C" to="B-1" minvalue="1"/>
    <edge id="C:A" from="C" to="A" minvalue="1"/>
    <edge id="B-1:A" from="B-1" to="A" minvalue="1"/>
    <edge id="A:D" from="A" to="D" minvalue="2"/>""",
)
