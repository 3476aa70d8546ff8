"""Looks for a part of a value that a translation loses, changes or invents without saying so, with lxml as the judge.

Its arguments are a gateway's URL, the first seed and the number of seeds. Each seed gives a schema and a copy with a few
changes, and values go each way between them.
"""

import collections
import json
import random
import re
import sys
import urllib.error
import urllib.parse
import urllib.request
from fractions import Fraction

from generated import XS, XSI, Schema
from lxml import etree

VALUES = 10


def call(url, route, body, **parameters):
    """The answer, or None if the gateway refuses."""
    try:
        with urllib.request.urlopen(f"{url}/schemas{route}?{urllib.parse.urlencode(parameters)}", body) as answer:
            return json.load(answer)
    except urllib.error.HTTPError as error:
        if error.code != 422:
            raise
        return None


def leaves(element, path=()):
    """Each attribute, text, nil mark and `xsi:type`, as (path, kind, text), in order."""
    path = (*path, etree.QName(element).localname)
    for name, text in element.items():
        if name == f"{{{XSI}}}type":
            yield path, "type", text.split(":")[-1]
        elif name == f"{{{XSI}}}nil":
            yield path, "nil", "true"
        else:
            yield (*path, "@" + etree.QName(name).localname), "text", text
    text = "".join(piece or "" for piece in (element.text, *(child.tail for child in element)))
    if text.strip():
        yield path, "text", text
    for child in element:
        yield from leaves(child, path)


def meanings(text):
    """What a text may stand for, in the types that a translation may take it to."""
    word = " ".join(text.split())
    try:
        number = Fraction({"true": "1", "false": "0"}.get(word, word))
    except ValueError:
        return {word.lower(), word.removesuffix("T00:00:00").lower()}
    return {number, float(number)}


def difference(source, result):
    """The leaves of the source that are not in the result, at their place and in their order; and the reverse."""
    waiting, missing, extra = collections.defaultdict(list), [], []
    for leaf in leaves(result):
        waiting[leaf[:2]].append(leaf)
    for leaf in leaves(source):
        queue = waiting[leaf[:2]]
        at = next((at for at, other in enumerate(queue) if meanings(other[2]) & meanings(leaf[2])), None)
        if at is None:
            missing.append(leaf)
        else:
            extra += queue[:at]
            del queue[: at + 1]
    return missing, extra + [leaf for queue in waiting.values() for leaf in queue]


class Told:
    """What the warnings of a translation name."""

    def __init__(self, answer):
        warnings = (re.match("`(.*?)` (.*)", it).groups() for it in answer["plan"]["warnings"] + answer["warnings"])
        self.warnings = [(tuple(path.split("/")), words) for path, words in warnings]
        rows = [(tuple(row["from"].split("/")), row["action"]) for row in answer["plan"]["fields"] if row["from"]]
        self.repeated = [path for path, action in rows if action == "as above"]

    def says(self, path, *phrases):
        """A type that occurs again is reported at its first place, where the path has the same last step."""
        is_repeated = any(path[: len(it)] == it for it in self.repeated)
        return any(
            any(phrase in words for phrase in phrases)
            and (named == path or is_repeated and (named[-1] == path[-1] or "may have" in words or "type" in words))
            for named, words in self.warnings
        )

    def excuses(self, path, kind):
        ancestors = [path[:length] for length in range(1, len(path) + 1)]
        owner = path[:-1] if path[-1].startswith("@") else path
        return (
            any(self.says(it, "is dropped") for it in ancestors)
            or any(self.says(it, "undeclared elements") for it in ancestors[: len(owner) - 1])
            or (owner != path and self.says(owner, "undeclared attributes", "may be nil"))
            or (kind == "text" and self.says(path, "text between"))
            or (kind == "nil" and self.says(path, "may be nil"))
            or (kind == "type" and self.says(path, "loses its", "may be of the type"))
        )


def faults(source, target, value, answer, tally):
    result = etree.fromstring(answer["value"].encode())
    if not target.accepts(result):
        yield f"the result is not valid: {target.validator.error_log.last_error.message}"
    told, (missing, extra) = Told(answer), difference(value, result)
    tally["leaves"] += len(list(leaves(value)))
    for path, kind, text in missing:
        is_told = told.excuses(path, kind)
        tally["named"] += is_told
        if not is_told:
            yield f"lost: {'/'.join(path)} {kind} {text!r}"
    declarations = [it for schema in (source, target) for it in schema.tree.iter(f"{{{XS}}}*")]
    defaults = [it.get(name) for it in declarations for name in ("default", "fixed") if name in it.attrib]
    for path, kind, text in extra:
        if kind != "type" and not any(meanings(text) & meanings(default) for default in defaults):
            yield f"invented: {'/'.join(path)} {kind} {text!r}"


def main(url, first, count):
    tally = collections.Counter()
    for seed in range(first, first + count):
        rng = random.Random(seed)
        one = other = Schema.random(rng, f"urn:a{seed}")
        for _ in range(rng.randint(0, 4)):
            other = other.changed(rng)
        other = other.moved(f"urn:b{seed}")
        if not all(call(url, "", it.text().encode(), name=f"{it.namespace[4:]}.xsd") for it in (one, other)):
            continue
        for source, target in (one, other), (other, one):
            for value in source.values(rng, VALUES):
                answer = call(url, "/translate", etree.tostring(value), to=f"{{{target.namespace}}}Root")
                tally["translated" if answer else "refused"] += 1
                if found := answer and list(faults(source, target, value, answer, tally)):
                    tally["faults"] += 1
                    print(f"seed {seed}", *found, source.text(), target.text(), etree.tostring(value), answer, sep="\n")
    print(", ".join(f"{tally[name]} {name}" for name in ("translated", "refused", "leaves", "named", "faults")))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
