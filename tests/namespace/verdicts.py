"""Compares the verdicts of `devsgate schema validate` with lxml's. Its arguments are the binary and an empty folder."""

import json
import subprocess
import sys
from pathlib import Path

from lxml import etree

NUMBERS = "0|-0|+1| 7 |007|1.|.5|1.50|1e3|1E|-129|128|256|2147483648|9223372036854775808|INF|+INF|-INF|NaN|nan|1,5|1 2|"
DATES = "2024-02-29|2023-02-29|2024-2-9|0000-01-01|-0001-01-01|12024-01-01|2024-01-01Z|2024-01-01+14:01| 2024-01-01 "
WORDS = "a|a b| a |a:b|xsi:b|1a|é|-|en-GB|toolonglang|"
SIMPLE = {
    **dict.fromkeys(["byte", "unsignedByte", "int", "long", "positiveInteger", "decimal", "float", "double"], NUMBERS),
    **dict.fromkeys(["token", "Name", "NCName", "NMTOKEN", "NMTOKENS", "language", "QName"], WORDS),
    "boolean": "true|false|1|0|True|yes| true |",
    "date": DATES,
    "dateTime": "2024-01-01T24:00:00|2024-01-01T24:00:01|2024-01-01T10:00|2024-01-01T10:00:60|2024-01-01T10:00:00.5Z",
    "duration": "P1Y|PT1.5S|P|PT|P1S|-P1D|P1.5D|P1DT",
    "hexBinary": "|0a|0A1|zz",
    "base64Binary": "|YQ==|YQ=|Y Q = =|YR==|!",
}
POSITIVE = "<restriction base='double'><minExclusive value='0'/></restriction>"
FACETS = {
    "<restriction base='string'><length value='2'/></restriction>": "ab|a|é😀| a|abc",
    "<restriction base='token'><enumeration value='a b'/></restriction>": "a b| a  b |A B",
    "<restriction base='string'><pattern value='\\d{2}-[A-Z-[O]]'/></restriction>": "12-A|12-O|x12-A|١٢-A",
    "<restriction base='decimal'><totalDigits value='3'/><fractionDigits value='1'/></restriction>": "12.30|1.25|1234",
    POSITIVE: "0|-0|5e-324|INF|NaN",
    "<restriction base='int'><enumeration value='1'/></restriction>": "1|01|+1|2",
    "<restriction base='base64Binary'><length value='6'/></restriction>": "YWJj\nZGVm|YWJj\nZGU=",
    "<list itemType='int'/>": "|1 2| 1  2 |1,2",
    "<union memberTypes='int date'/>": "1|2024-01-01|x",
}
A, B = "<element name='a' type='int'/>", "<element name='b' type='int' minOccurs='0'/>"
CHILDREN = "|<a>1</a>|<b>1</b>|<a>1</a><b>1</b>|<b>1</b><a>1</a>|<a>1</a><a>1</a><a>1</a>|x<a>1</a>|<a/>|<c/>| "
FIXED = "<sequence><element name='a' type='int' fixed='1'/></sequence>"
IDS = "<sequence><element name='a' type='ID' maxOccurs='2'/></sequence>"
MODELS = {
    f"<sequence>{A}{B}</sequence>": CHILDREN,
    f"<sequence minOccurs='0' maxOccurs='2'>{A}{B}</sequence>": CHILDREN,
    f"<choice maxOccurs='unbounded'>{A}{B}</choice>": CHILDREN,
    f"<all>{A}{B}</all>": CHILDREN,
    "": CHILDREN,
    "<simpleContent><extension base='base64Binary'/></simpleContent>": "YWJj\nZGVm|YWJ",
    "<sequence><element name='a' type='int' default='1'/></sequence>": "<a/>|<a> </a>|<a>2</a>",
    FIXED: "<a/>|<a>01</a>|<a>2</a>",
    "<sequence><element name='a' type='int' nillable='true'/></sequence>": "<a xsi:nil='true'/>|<a xsi:nil='1'>1</a>",
    f"<sequence>{A}</sequence>": "<a xsi:nil='true'/>|<a xsi:type='xs:byte'>1</a>|<a xsi:type='xs:long'>1</a>|<a n='1'>1</a>",
    "<sequence><any namespace='##other' processContents='lax'/></sequence>": "<c xmlns='urn:c'/>|<c/>|",
    "<sequence><any/></sequence>": "<c xmlns='urn:c'/>",
    IDS: "<a>x</a><a>y</a>|<a>x</a><a>x</a>",
    "<sequence><element name='a'><complexType><attribute name='n' type='int' use='required'/></complexType></element>"
    "</sequence>": "<a n='1'/>|<a/>|<a n=''/>|<a n='1' m='1'/>|<a n='1' xml:lang='en'/>",
}
UNIQUE = "<unique name='u'><selector xpath='a'/><field xpath='.'/></unique>"

# Where libxml2 departs from XML Schema 1.0, second edition: the case, the right verdict, and the rule.
EXPLAINED = {
    ("float", "1E"): (False, "part 2, 3.2.4.1: an exponent is an integer"),
    ("double", "1E"): (False, "part 2, 3.2.5.1: an exponent is an integer"),
    ("NMTOKENS", ""): (False, "part 2, 3.3.5: the list has at least one item"),
    ("date", " 2024-01-01 "): (True, "part 2, 4.3.6: white space is collapsed"),
    ("base64Binary", "!"): (False, "part 2, 3.2.16: only the base64 alphabet"),
    (POSITIVE, "NaN"): (False, "part 2, 3.2.5: a bound excludes NaN"),
    (FIXED, "<a>01</a>"): (True, "part 1, 3.3.4: a fixed value is compared as a value"),
    (IDS, "<a>x</a><a>x</a>"): (False, "part 1, 3.3.4: the IDs of elements are unique too"),
}


def cases():
    for name, texts in SIMPLE.items():
        yield name, f"<simpleType><restriction base='{name}'/></simpleType>", texts
    for facets, texts in FACETS.items():
        yield facets, f"<simpleType>{facets}</simpleType>", texts
    for model, texts in MODELS.items():
        yield model, f"<complexType>{model}</complexType>", texts
    repeated = f"<complexType><sequence maxOccurs='2'>{A}</sequence></complexType>"
    yield "unique", repeated + UNIQUE, "<a>1</a><a>2</a>|<a>1</a><a>01</a>"


def main(binary, folder):
    xsd = "http://www.w3.org/2001/XMLSchema"
    declarations, values = [], []
    for number, (label, declaration, texts) in enumerate(cases()):
        declarations.append(f"<element name='e{number}'>{declaration}</element>")
        for text in texts.split("|"):
            path = folder / f"{len(values)}.xml"
            path.write_text(f"<e{number} xmlns:xs='{xsd}' xmlns:xsi='{xsd}-instance'>{text}</e{number}>", "utf-8")
            values.append((label, text, path))
    schema = folder / "cases.xsd"
    schema.write_text(f"<schema xmlns='{xsd}'>{''.join(declarations)}</schema>", "utf-8")

    command = [binary, "schema", "--data", folder, "--json"]
    subprocess.run([*command, "register", schema], check=True, stdout=subprocess.DEVNULL)
    ours = subprocess.run([*command, "validate", *(path for *_, path in values)], capture_output=True, check=False)
    theirs, explained, unexplained = etree.XMLSchema(file=str(schema)), 0, 0
    for (label, text, path), verdict in zip(values, json.loads(ours.stdout), strict=True):
        their_verdict = theirs.validate(etree.parse(path))
        right, _ = EXPLAINED.get((label, text), (their_verdict, ""))
        explained += right != their_verdict
        if verdict["valid"] != right:
            unexplained += 1
            print(f"{label}: {text!r}: valid is {verdict['valid']}")
    print(f"{len(values)} values, {explained} explained differences, {unexplained} unexplained")


main(sys.argv[1], Path(sys.argv[2]))
