"""Random XML Schemas, changes to them, and their values, for tests that have lxml as the judge.

    schema = Schema.random(rng, "urn:a")    # its root element is `Root`
    schema.text(), schema.accepts(value), schema.changed(rng), schema.moved("urn:b"), schema.values(rng, 20)

All chance comes from `rng`, a `random.Random`. lxml accepts every schema, and every value of `values`.
"""

import copy
import functools
import re

from lxml import etree

XS = "http://www.w3.org/2001/XMLSchema"
XSI = "http://www.w3.org/2001/XMLSchema-instance"
FOREIGN = "urn:foreign"
FEATURES = frozenset(
    [
        "recursion",
        "choices",
        "nil",
        "defaults",
        "mixed",
        "subtypes",
        "wildcards",
        "facets",
        "unions",
        "substitutes",
        "keys",
    ]
)

SAMPLES = (
    "|0|1|2|3|5|7|9|10|12|-1|-5|+1|01|99|100|127|128|255|256|-129|1000|32768|2147483648|1.0|0.5|0.125|1.25|12.5|-0.5|1e0|"
    "1E2|9.99999999999999999999|10.0000001|INF|true|false| 1 |a|b|ab|AB|abc|abcd|AB  | a|a b|a  b|a\tb|A1|a:b|é|red|green|"
    "  |1 2|1 2 3|en-GB|0A|0A1B|2024-01-01|2024-06-30|2025-01-01|2024-01-01T00:00:00|PT1S|PT10S|PT1M"
)
TEXTS = SAMPLES.split("|")
LENGTHS = {"length": "1 2 4", "minLength": "1 2 3", "maxLength": "1 2 4 8"}
WORDS = {
    **LENGTHS,
    "pattern": r"[a-z]+ [a-z]* [A-Za-z]{1,3} \w+ .{2,4} [a-z-[b]]+ [^b]* \d+ a|b|ab \S+",
    "enumeration": "a b ab AB red green 1 2 true",
}
BOUNDS = {"minInclusive": "-5 0 1", "minExclusive": "-5 0 1", "maxInclusive": "3 10 100", "maxExclusive": "3 10 100"}
WHOLE = {**BOUNDS, "enumeration": "0 1 2 3 10", "totalDigits": "1 2 3 18", "pattern": r"[0-9]+ [0-9]{1,2}"}
REAL = {**BOUNDS, "enumeration": "1 2 0.5 0.125"}
FACETS = {
    **dict.fromkeys(["string", "normalizedString", "token", "NMTOKEN"], WORDS),
    **dict.fromkeys(["byte", "int", "long", "integer", "unsignedByte"], WHOLE),
    **dict.fromkeys(["float", "double"], REAL),
    "decimal": {**REAL, "totalDigits": "2 3 18", "fractionDigits": "0 1 2"},
    "date": {"minInclusive": "2024-01-01 2024-06-30", "maxInclusive": "2024-06-30 2025-01-01"},
    "duration": {"maxInclusive": "PT1S PT10S PT1M"},
    "hexBinary": LENGTHS,
    **{name: {} for name in ["boolean", "dateTime", "NCName"]},
}
COUNTS = [("1", "1")] * 4 + [("0", "1")] * 3 + [("0", "unbounded"), ("1", "unbounded"), ("0", "2"), ("2", "3")]
NAMESPACES = ["##other", "##other", "##any", "##local", "##targetNamespace", FOREIGN, f"##local {FOREIGN}"]
GROUPS = ("sequence", "choice", "all")


def xs(tag, *children, **attributes):
    node = etree.Element(f"{{{XS}}}{tag}", attributes)
    node.extend(children)
    return node


def tag_of(node):
    return etree.QName(node).localname


def child(node, *tags):
    return next((it for it in node if tag_of(it) in tags), None)


def compiled(tree):
    """lxml's validator, or None if it refuses the schema."""
    try:
        return etree.XMLSchema(etree.fromstring(etree.tostring(tree)))
    except etree.XMLSchemaParseError:
        return None


class Schema:
    def __init__(self, tree, features=FEATURES):
        self.tree, self.features, self.validator = tree, features, compiled(tree)
        self.namespace = tree.get("targetNamespace")

    @classmethod
    def random(cls, rng, namespace, features=FEATURES):
        while True:
            schema = cls(Author(rng, features).schema(namespace), features)
            if schema.validator and schema.values(rng, 3):
                return schema

    def text(self):
        return etree.tostring(self.tree, encoding="unicode")

    def accepts(self, value):
        return self.validator.validate(value)

    def moved(self, namespace):
        """The same declarations in another namespace."""
        return Schema(etree.fromstring(self.text().replace(f'"{self.namespace}"', f'"{namespace}"')), self.features)

    def changed(self, rng):
        """The schema with one small change, which may or may not keep its values."""
        while True:
            tree = copy.deepcopy(self.tree)
            Author(rng, self.features).change(tree)
            schema = Schema(tree, self.features)
            if schema.validator and schema.text() != self.text():
                return schema

    def values(self, rng, tries, needless_types=False):
        """Up to this many values of `Root`. With `needless_types`, some have an `xsi:type` that they could do without."""
        sampler = Sampler(self, rng, needless_types)
        return [value for value in (sampler.value() for _ in range(tries)) if self.accepts(value)]


class Author:
    """Writes and changes declarations. What it writes may be no valid schema."""

    def __init__(self, rng, features):
        self.rng, self.features = rng, features

    def uses(self, feature, chance):
        return feature in self.features and self.rng.random() < chance

    def schema(self, namespace):
        bindings = {"xs": XS, "t": namespace}
        tree = etree.Element(f"{{{XS}}}schema", nsmap=bindings, targetNamespace=namespace)
        tree.set("elementFormDefault", "qualified")
        tree.append(xs("element", self.complex_type("abcde", 2), name="Root"))
        tree.append(self.named(self.simple_type(), "Simple"))
        base = self.named(self.complex_type("fgh", 0), "Base")
        tree.append(base)
        if "subtypes" in self.features and child(base, "all", "simpleContent") is None:
            for name, parent, letters in [("Sub", "t:Base", "ij"), ("SubSub", "t:Sub", "kl")][: self.rng.randint(1, 2)]:
                extension = xs("extension", self.group(letters, 0, GROUPS[:2]), *self.attributes(letters), base=parent)
                tree.append(xs("complexType", xs("complexContent", extension), name=name, mixed=base.get("mixed", "0")))
        tree.append(xs("element", name="head", type=self.rng.choice(["t:Base", "xs:decimal"])))
        if self.uses("substitutes", 0.7):
            derived = "t:Sub" if tree[-1].get("type") == "t:Base" else "xs:int"
            tree.append(xs("element", name="member", substitutionGroup="t:head", type=derived))
        tree.append(xs("attribute", name="global", type="xs:int"))
        return tree

    @staticmethod
    def named(node, name):
        node.set("name", name)
        return node

    def built_in(self):
        return "xs:" + self.rng.choice(list(FACETS))

    def facets(self, base):
        choices = FACETS.get(base.removeprefix("xs:")) if "facets" in self.features else None
        if not choices:
            return []
        name = self.rng.choice(list(choices))
        values = self.rng.sample(choices[name].split(), self.rng.randint(1, 3) if name == "enumeration" else 1)
        return [xs(name, value=value) for value in values]

    def simple_type(self):
        if self.uses("unions", 0.1):
            return xs("simpleType", xs("union", self.simple_type(), memberTypes=self.built_in()))
        if self.uses("unions", 0.1):
            items = xs("simpleType", xs("list", itemType=self.rng.choice(["xs:int", "xs:double", "xs:NMTOKEN"])))
            return xs("simpleType", xs("restriction", items, *self.facets("xs:hexBinary")))
        base = self.built_in()
        return xs("simpleType", xs("restriction", *self.facets(base), base=base))

    def give_simple_type(self, declaration):
        if self.rng.random() < 0.5:
            declaration.insert(0, self.simple_type())
        else:
            declaration.set("type", "t:Simple" if self.rng.random() < 0.2 else self.built_in())
        if self.uses("defaults", 0.15):
            self.give_default(declaration)
        return declaration

    def give_default(self, declaration):
        kind = "fixed" if self.rng.random() < 0.3 else "default"
        declaration.set(kind, self.rng.choice(texts_of(declaration) or ["1"]))

    def give_type(self, element, depth):
        if depth > 0 and self.rng.random() < 0.2:
            element.insert(0, self.complex_type("abcde", depth - 1))
        elif self.rng.random() < 0.2 and (depth > 0 or "recursion" in self.features):
            element.set("type", "t:Base")
        elif not self.uses("wildcards", 0.02):
            self.give_simple_type(element)

    def counted(self, particle):
        low, high = self.rng.choice(COUNTS)
        particle.attrib.update({"minOccurs": low, "maxOccurs": high})
        return particle

    def element(self, name, depth):
        element = self.counted(xs("element", name=name))
        self.give_type(element, depth)
        if self.uses("nil", 0.2):
            element.set("nillable", "true")
        return element

    def wildcard(self, tag):
        strictness = self.rng.choice(["skip", "lax", "strict"])
        return xs(tag, namespace=self.rng.choice(NAMESPACES), processContents=strictness)

    def group(self, letters, depth, kinds=GROUPS):
        kind = self.rng.choice([it for it in ("sequence", *kinds) if it != "choice" or "choices" in self.features])
        names = self.rng.sample(letters, self.rng.randint(1, min(3, len(letters))))
        group = xs(kind, *(self.element(name, depth) for name in names))
        if kind == "all":
            for element in group:
                element.attrib.update({"minOccurs": self.rng.choice("01"), "maxOccurs": "1"})
            return group
        rest = [letter for letter in letters if letter not in names]
        if rest and self.rng.random() < 0.25:
            group.append(self.group(rest, 0, GROUPS[:2]))
        if "a" in letters and self.uses("substitutes", 0.15):
            group.append(self.counted(xs("element", ref="t:head")))
        if self.uses("wildcards", 0.15):
            group.append(self.counted(self.wildcard("any")))
        return self.counted(group) if self.rng.random() < 0.3 else group

    def attributes(self, letters):
        names = self.rng.sample(letters, self.rng.choice([0, 0, 1, 2]))
        attributes = [self.give_simple_type(xs("attribute", name=name * 2)) for name in names]
        for attribute in attributes:
            if "default" not in attribute.attrib and self.rng.random() < 0.3:
                attribute.set("use", "required")
        return attributes + ([self.wildcard("anyAttribute")] if self.uses("wildcards", 0.15) else [])

    def complex_type(self, letters, depth):
        if depth < 2 and self.rng.random() < 0.15:
            extension = xs("extension", *self.attributes(letters), base=self.built_in())
            return xs("complexType", xs("simpleContent", extension))
        mixed = {"mixed": "true"} if self.uses("mixed", 0.15) else {}
        return xs("complexType", self.group(letters, depth), *self.attributes(letters), **mixed)

    def change(self, tree):
        node = self.rng.choice(list(tree.iterdescendants()))
        kind, is_local = tag_of(node), node.getparent() is not tree
        changes = [self.remove] if node.get("name") != "Root" else []
        if kind in ("element", "attribute"):
            changes += [self.retype, self.retype, self.give_default, self.switch("default"), self.switch("fixed")]
        if kind == "element":
            changes += [self.switch("nillable", "true"), self.switch("block", "#all", "extension", "restriction")]
            changes += [self.add_key] if "keys" in self.features else []
            changes += [] if is_local else [self.switch("abstract", "true"), self.add_global]
        if kind == "attribute":
            changes += [self.switch("use", "required")]
        if kind in ("element", "any", *GROUPS) and is_local:
            changes += [self.counted, self.counted, self.move, self.add_element, self.open_up, self.repeat]
        if kind in GROUPS:
            changes += [self.regroup] * 2
        if kind in ("any", "anyAttribute"):
            changes += [self.switch("processContents", "skip", "lax"), self.switch("namespace", *NAMESPACES)] * 3
        if kind == "complexType":
            changes += [self.switch("mixed", "true"), self.switch("abstract", "true"), self.add_attribute]
            changes += [self.switch("block", "extension"), self.rename]
        if kind in ("restriction", "extension") and node.get("base", "").startswith("xs:"):
            changes += [self.rebase] * 3 + [self.add_facet] * 2
        if "value" in node.attrib:
            changes += [self.revalue] * 4
        self.rng.choice(changes)(node)

    def switch(self, name, *values):
        def change(node):
            if node.attrib.pop(name, None) is None or len(values) > 1 and self.rng.random() < 0.5:
                node.attrib.update({name: self.rng.choice(values)} if values else {})

        return change

    @staticmethod
    def remove(node):
        node.getparent().remove(node)

    def retype(self, node):
        node.attrib.pop("type", None)
        node[:] = [it for it in node if not tag_of(it).endswith("Type")]
        self.give_type(node, 1) if tag_of(node) == "element" else self.give_simple_type(node)

    def rebase(self, node):
        family = [name for name, facets in FACETS.items() if facets == FACETS[node.get("base")[3:]]]
        node.set("base", "xs:" + self.rng.choice(family + ["decimal", "double", "string"]))

    def add_facet(self, node):
        node.extend(self.facets(node.get("base")))

    def revalue(self, node):
        facets = FACETS.get(node.getparent().get("base", "")[3:], LENGTHS)
        node.set("value", self.rng.choice(facets.get(tag_of(node), "1").split()))

    def regroup(self, node):
        node.tag = f"{{{XS}}}{self.rng.choice(GROUPS)}"

    @staticmethod
    def move(node):
        node.getparent().insert(0, node)

    def add_element(self, node):
        node.addnext(self.element("new", 0))

    def open_up(self, node):
        node.getparent().replace(node, self.counted(self.wildcard("any")))

    def repeat(self, node):
        twin = self.counted(copy.deepcopy(node))
        self.switch("nillable", "true")(twin)
        node.getparent().append(twin)

    def add_attribute(self, node):
        node.extend(self.attributes("xy")[:1] or [xs("attribute", ref="t:global")])

    def add_global(self, node):
        node.addnext(xs(self.rng.choice(["element", "attribute"]), name="new", type="xs:int"))

    def add_key(self, node):
        selector = xs("selector", xpath="t:" + self.rng.choice("abc"))
        node.append(xs("unique", selector, xs("field", xpath="."), name="key"))

    @staticmethod
    def rename(node):
        old = node.get("name")
        for other in node.getroottree().iter():
            for name, value in other.items():
                if old and value in (old, f"t:{old}"):
                    other.set(name, value + "2")


def texts_of(declaration, named_types=()):
    """The sample texts that lxml accepts for the simple type of a declaration."""
    probe = xs("element", *(copy.deepcopy(it) for it in declaration if tag_of(it) == "simpleType"), name="probe")
    probe.attrib.update({name: value for name, value in declaration.items() if name == "type"})
    declarations = b"".join(etree.tostring(it) for it in (probe, *named_types)).decode()
    return accepted_texts(re.sub(r' xmlns:t="[^"]*"|(?<=")t:', "", declarations))


@functools.cache
def accepted_texts(declarations):
    validator = compiled(etree.fromstring(f'<xs:schema xmlns:xs="{XS}">{declarations}</xs:schema>'))
    probe = etree.Element("probe")

    def accepts(text):
        probe.text = text
        return validator.validate(probe)

    return [text for text in TEXTS if validator and accepts(text)]


class Sampler:
    """Makes values that are likely, but not sure, to be valid."""

    def __init__(self, schema, rng, needless_types):
        self.tree, self.namespace, self.rng, self.needless_types = schema.tree, schema.namespace, rng, needless_types
        self.simple_types = [it for it in self.tree if tag_of(it) == "simpleType"]
        self.texts, self.room = {}, 0

    def find(self, name, *tags):
        return next((it for it in self.tree if tag_of(it) in tags and f"t:{it.get('name')}" == name), None)

    def value(self):
        self.room = 30
        holder = etree.Element("holder", nsmap={"t": self.namespace, "xs": XS, "xsi": XSI})
        self.element(self.find("t:Root", "element"), holder)
        return etree.fromstring(etree.tostring(holder[0]))

    def text(self, declaration):
        key = declaration.get("type", declaration)
        if key not in self.texts:
            self.texts[key] = texts_of(declaration, self.simple_types) or [""]
        return declaration.get("fixed") or self.rng.choice(self.texts[key])

    def subtypes(self, name):
        parents = {f"t:{it.get('name')}": it.find(f"*/{{{XS}}}extension") for it in self.tree}
        direct = [own for own, parent in parents.items() if parent is not None and parent.get("base") == name]
        return direct + [deeper for own in direct for deeper in self.subtypes(own)]

    def element(self, declaration, parent):
        if reference := declaration.get("ref"):
            members = [it for it in self.tree if it.get("substitutionGroup") == reference]
            declaration = self.rng.choice([self.find(reference, "element"), *members])
        self.room -= 1
        element = etree.SubElement(parent, etree.QName(self.namespace, declaration.get("name")))
        name = declaration.get("type")
        stand_ins = self.subtypes(name) if name else []
        stand_ins += [name, "xs:byte", "xs:token", "t:Simple"] if name and self.needless_types else []
        if stand_ins and self.rng.random() < (0.4 if self.subtypes(name) else 0.1):
            name = self.rng.choice(stand_ins)
            element.set(f"{{{XSI}}}type", name)
        complex_type = self.find(name, "complexType") if name else child(declaration, "complexType")
        if complex_type is not None:
            self.content(complex_type, element)
        elif name is None and child(declaration, "simpleType") is None:
            self.anything(element)
        elif not ({"default", "fixed"} & set(declaration.attrib) and self.rng.random() < 0.3):
            element.text = self.text(declaration)
        if declaration.get("nillable") and self.rng.random() < 0.3:
            element[:], element.text = [], None
            element.set(f"{{{XSI}}}nil", "true")

    def content(self, complex_type, element):
        extension = complex_type.find(f"*/{{{XS}}}extension")
        if extension is not None and extension.get("base").startswith("xs:"):
            element.text = self.text(xs("element", type=extension.get("base")))
        elif extension is not None:
            self.content(self.find(extension.get("base"), "complexType"), element)
        for part in complex_type if extension is None else extension:
            if tag_of(part) in GROUPS:
                self.particle(part, element)
            elif part.get("use") == "required" or self.rng.random() < 0.6:
                self.attribute(part, element)
        if complex_type.get("mixed") == "true":
            element.text = self.rng.choice([None, "before"])
            for inner in element:
                inner.tail = self.rng.choice([None, "between"])

    def attribute(self, declaration, element):
        if tag_of(declaration) == "anyAttribute":
            name = self.wild_name(declaration, ["global", "global", "new", "aa", "xx"])
            element.set(name, self.rng.choice(["1", "x"]))
        elif declaration.get("ref"):
            element.set(etree.QName(self.namespace, "global"), self.text(self.find("t:global", "attribute")))
        else:
            element.set(declaration.get("name"), self.text(declaration))

    def particle(self, particle, parent):
        low, high = int(particle.get("minOccurs", 1)), int(particle.get("maxOccurs", "1").replace("unbounded", "4"))
        kind, parts = tag_of(particle), list(particle)
        for _ in range(self.rng.choice([low, high, max(low, 1)]) if self.room > 0 else low * (self.room > -30)):
            if kind == "element":
                self.element(particle, parent)
            elif kind == "any":
                self.wild_element(particle, parent)
            else:
                count = min(1, len(parts)) if kind == "choice" else len(parts)
                for part in parts if kind == "sequence" else self.rng.sample(parts, count):
                    self.particle(part, parent)

    def wild_name(self, wildcard, names):
        spelled = {"##any": f"##local ##targetNamespace {FOREIGN}", "##other": f"{FOREIGN} urn:far"}
        words = wildcard.get("namespace", "##any")
        word = self.rng.choice(spelled.get(words, words).split())
        namespace = {"##local": None, "##targetNamespace": self.namespace}.get(word, word)
        return etree.QName(namespace, self.rng.choice(names))

    def wild_element(self, wildcard, parent):
        name = self.wild_name(wildcard, ["head", "member", "new", "a", "z"])
        declaration = self.find(f"t:{name.localname}", "element") if name.namespace == self.namespace else None
        if declaration is not None and self.rng.random() < 0.8:
            self.element(declaration, parent)
        else:
            self.anything(etree.SubElement(parent, name))

    def anything(self, element):
        self.room -= 1
        chance = self.rng.random()
        if chance < 0.3 and self.room > 0:
            self.wild_element(xs("any"), element)
        elif chance < 0.45:
            self.attribute(xs("anyAttribute"), element)
        elif chance < 0.6 and self.find("t:Base", "complexType") is not None:
            element.set(f"{{{XSI}}}type", "t:Base")
            self.content(self.find("t:Base", "complexType"), element)
        else:
            element.text = self.rng.choice(TEXTS)
