"""Writes, for each crate of a release, a Rust file that uses its whole public interface.

In a checkout of the release:

    RUSTDOCFLAGS="-Z unstable-options --output-format json" RUSTC_BOOTSTRAP=1 cargo doc --workspace --lib --no-deps
    python3 generate.py target/doc FOLDER
"""

import json
import re
import sys
from pathlib import Path

# Of the traits that the compiler implements by itself, those that programs rely on.
AUTOMATIC = {"Send", "Sync"}
# Those that a program can't name, and serde's. The tests' package depends on neither serde nor rusqlite.
UNNAMED = {"StructuralPartialEq", "TrivialClone", "Drop", "Serialize", "Deserialize"}
PRIVATE_MODULES = re.compile(
    r"(?<=io)::error|(?<=iter)::traits::\w+|(?<=ops)::\w+(?=::)|(?<=net)::\w+_addr|(?<=future)::future"
    r"|(?<=collections)::(btree|hash)::\w+|(?<=str)::traits|(?<=net)::tcp|(?<=ffi)::os_str"
)


def variant(value):
    """The kind and content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


class Crate:
    def __init__(self, file):
        self.name, self.json = file.stem, json.loads(file.read_text())
        self.exports = list(self.walk(self.item(self.json["root"]), self.name))

    def item(self, number):
        return self.json["index"].get(str(number))

    def origin(self, number):
        return "::".join(self.json["paths"][str(number)]["path"])

    def walk(self, module, path):
        """Each public path, with its item if that is in this crate."""
        for item in map(self.item, module["inner"]["module"]["items"]):
            name, use = item["name"], item["inner"].get("use")
            if use:
                assert not use["is_glob"], use
                name, item = use["name"], self.item(use["id"])
            if item and "module" in item["inner"]:
                yield from self.walk(item, f"{path}::{name}")
            else:
                yield f"{path}::{name}", item


class Writer:
    def __init__(self, crate, public):
        self.crate, self.public = crate, public
        self.own_type, self.elided = "Self", "'_"

    def path(self, path):
        origin = self.crate.origin(path["id"])
        name = self.public.get(origin) or PRIVATE_MODULES.sub("", re.sub("^(core|alloc)::", "std::", origin))
        return name + self.arguments(path["args"])

    def arguments(self, arguments):
        kind, it = variant(arguments or "none")
        if kind == "parenthesized":
            outer, self.elided = self.elided, "'_"
            text = f"({', '.join(map(self.type, it['inputs']))}){self.returns(it['output'])}"
            self.elided = outer
            return text
        if kind == "none":
            return ""
        texts = [self.argument(*variant(argument)) for argument in it["args"]]
        texts += [each["name"] + self.constraint(*variant(each["binding"])) for each in it["constraints"]]
        return f"<{', '.join(texts)}>" if texts else ""

    def constraint(self, kind, it):
        return f" = {self.type(it['type'])}" if kind == "equality" else f": {self.bounds(it)}"

    def argument(self, kind, it):
        return self.lifetime(it) if kind == "lifetime" else it["expr"] if kind == "const" else self.type(it)

    def lifetime(self, name):
        return self.elided if name in (None, "'_") else name

    def returns(self, output):
        return f" -> {self.type(output)}" if output else ""

    def bounds(self, bounds):
        texts = []
        for kind, it in map(variant, bounds):
            if kind == "trait_bound":
                texts.append("?" * (it["modifier"] == "maybe") + self.path(it["trait"]))
            elif kind == "use":
                texts.append(f"use<{', '.join(self.lifetime(variant(each)[1]) for each in it)}>")
            else:
                texts.append(self.lifetime(it))
        return " + ".join(texts)

    def type(self, value):
        match variant(value):
            case "resolved_path", it:
                return self.path(it)
            case "generic", "Self":
                return self.own_type
            case "generic" | "primitive", it:
                return "!" if it == "never" else it
            case "tuple", it:
                return f"({', '.join(map(self.type, it))}{',' * (len(it) == 1)})"
            case "slice", it:
                return f"[{self.type(it)}]"
            case "array", it:
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "impl_trait", it:
                return f"impl {self.bounds(it)}"
            case "dyn_trait", it:
                bounds = [self.path(each["trait"]) for each in it["traits"]] + [it["lifetime"]]
                return "dyn " + " + ".join(filter(None, bounds))
            case "borrowed_ref", it:
                inner = self.type(it["type"])
                inner = f"({inner})" if inner.startswith(("dyn ", "impl ")) and " + " in inner else inner
                return f"&{self.lifetime(it['lifetime'])} {'mut ' * it['is_mutable']}{inner}".replace("&'_ ", "&")
            case "function_pointer", it:
                signature = {"inputs": [kind for _, kind in it["sig"]["inputs"]], "output": it["sig"]["output"]}
                return "fn" + self.arguments({"parenthesized": signature})
            case "qualified_path", it:
                return f"{self.type(it['self_type'])}::{it['name']}"
        raise ValueError(value)

    def generics(self, *lists, more=()):
        """The parameters in angle brackets, and the `where` clause."""
        parameters, clauses = list(more), []
        for generics in lists:
            for parameter in generics["params"]:
                name, (kind, it) = parameter["name"], variant(parameter["kind"])
                if kind == "const":
                    parameters.append(f"const {name}: {self.type(it['type'])}")
                elif kind == "lifetime" or not it["is_synthetic"]:
                    parameters.append(f"{name}: {self.bounds(it.get('bounds', []))}".removesuffix(": "))
            for it in (each["bound_predicate"] for each in generics["where_predicates"]):
                clauses.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        parameters.sort(key=lambda text: not text.startswith("'"))
        return f"<{', '.join(parameters)}>" * bool(parameters), f" where {', '.join(clauses)}" * bool(clauses)

    def call(self, callee, function, *outer, more=()):
        """A function of the same signature, which calls it."""
        inputs, header = function["sig"]["inputs"], function["header"]
        types = [self.type(kind) for _, kind in inputs]
        if inputs and inputs[0][0] == "self" and re.match("&(?!')", types[0]):
            types[0], self.elided, more = "&'s " + types[0][1:], "'s", ["'s", *more]
        returns, self.elided = self.returns(function["sig"]["output"]), "'_"
        parameters, clause = self.generics(*outer, function["generics"], more=more)
        names = [f"a{index}" for index in range(len(types))]
        declared = ", ".join(f"{name}: {kind}" for name, kind in zip(names, types, strict=True))
        body = f"{callee}({', '.join(names)}){'.await' * header['is_async']}"
        qualifiers = "const " * header["is_const"] + "async " * header["is_async"]
        return f"{qualifiers}fn #{parameters}({declared}){returns}{clause} {{ {body} }}"

    def uses(self, path, item):
        """Rust items that use one export. A `#` stands for a unique name."""
        kind, it = variant(item["inner"]) if item else ("foreign", None)
        if kind == "function":
            yield self.call(path, it)
        elif kind == "constant":
            yield f"const #: {self.type(it['type'])} = {path};"
        elif kind == "trait":
            yield from self.trait(path, it)
        elif kind in ("struct", "enum", "type_alias"):
            names = [parameter["name"] for parameter in it["generics"]["params"]]
            self.own_type = path + f"<{', '.join(names)}>" * bool(names)
            is_open = "non_exhaustive" in str(item["attrs"])
            for text in getattr(self, kind)(path, it, is_open):
                parameters, clause = self.generics(it["generics"])
                yield f"fn #{parameters}{text.replace(' {', clause + ' {', 1)}"
            for implementation in it.get("impls", []):
                yield from self.implementation(self.crate.item(implementation)["inner"]["impl"], it["generics"])
        else:
            yield f"use {path} as #;"

    def fields(self, kind):
        """The names and types of the public fields, and whether there are no others."""
        kind, it = variant(kind)
        numbers = it if kind == "tuple" else it["fields"] if it else []
        fields = [self.crate.item(number) for number in numbers if number is not None]
        is_whole = None not in numbers and not (isinstance(it, dict) and it["has_stripped_fields"])
        return [(field["name"], self.type(field["inner"]["struct_field"])) for field in fields], is_whole

    def built(self, path, kind):
        fields, _ = self.fields(kind)
        declared = ", ".join(f"a{index}: {kind}" for index, (_, kind) in enumerate(fields))
        given = ", ".join(f"{name}: a{index}" for index, (name, _) in enumerate(fields))
        return f"({declared}) -> {self.own_type} {{ {path} {{ {given} }} }}"

    def struct(self, path, it, is_open):
        fields, is_whole = self.fields(it["kind"])
        if is_whole and not is_open:
            yield self.built(path, it["kind"])
        for name, kind in fields:
            yield f"(it: &mut {self.own_type}) {{ let _: &mut {kind} = &mut it.{name}; }}"

    def enum(self, path, it, is_open):
        variants = [self.crate.item(number) for number in it["variants"]]
        if not is_open:
            patterns = " | ".join(f"{path}::{each['name']} {{ .. }}" for each in variants)
            yield f"(it: {self.own_type}) {{ match it {{ {patterns} => {{}} }} }}"
        for each in variants:
            name, kind = f"{path}::{each['name']}", each["inner"]["variant"]["kind"]
            if "non_exhaustive" not in str(each["attrs"]):
                yield self.built(name, kind)
                continue
            for field, of in self.fields(kind)[0]:
                yield f"(it: {self.own_type}) {{ if let {name} {{ {field}: a, .. }} = it {{ let _: {of} = a; }} }}"

    def type_alias(self, path, it, is_open):
        yield f"(it: {self.own_type}) -> {self.type(it['type'])} {{ it }}"

    def implementation(self, it, own_generics):
        trait = it["trait"] and self.crate.origin(it["trait"]["id"]).rpartition("::")[2]
        if it["blanket_impl"] or it["is_negative"] or trait in UNNAMED or it["is_synthetic"] and trait not in AUTOMATIC:
            return
        self.own_type = self.type(it["for"])
        if trait:
            # The compiler's own implementations leave out the bounds that the type has.
            generics = it["generics"] | ({"params": own_generics["params"]} if it["is_synthetic"] else {})
            parameters, clause = self.generics(generics)
            bound = self.path(it["trait"]).replace("<&", "<&'static ")
            if "rusqlite::" not in bound:
                yield f"fn #{parameters}(it: {self.own_type}) -> impl {bound}{clause} {{ it }}"
            return
        for item in map(self.crate.item, it["items"]):
            path, (kind, inner) = f"<{self.own_type}>::{item['name']}", variant(item["inner"])
            if kind == "function":
                yield self.call(path, inner, it["generics"])
            else:
                yield f"const #: {self.type(inner['type'])} = {path};"

    def trait(self, path, it):
        """Calls each method, and implements the trait with the required methods, and with all."""
        methods = {item["name"]: item["inner"]["function"] for item in map(self.crate.item, it["items"])}
        self.own_type = "Own"
        for name, function in methods.items():
            yield self.call(f"<Own as {path}>::{name}", function, more=[f"Own: {path}"])
        self.own_type = "Self"
        for chosen in dict.fromkeys([tuple(name for name in methods if not methods[name]["has_body"]), tuple(methods)]):
            bodies = " ".join(self.method(name, methods[name]) for name in chosen)
            yield f"mod # {{ #[derive(Debug)] struct Own; impl {path} for Own {{ {bodies} }} }}"

    def method(self, name, function):
        parameters, clause = self.generics(function["generics"])
        inputs = function["sig"]["inputs"]
        declared = ", ".join(f"{'self' if each == 'self' else '_'}: {self.type(kind)}" for each, kind in inputs)
        return f"fn {name}{parameters}({declared}){self.returns(function['sig']['output'])}{clause} {{ panic!() }}"


def main(documentation, folder):
    crates = [Crate(file) for file in sorted(Path(documentation).glob("devsgate_*.json"))]
    exports = [(crate, path, item) for crate in crates for path, item in crate.exports if item]
    public = {crate.origin(item["id"]): path for crate, path, item in reversed(exports)}
    public["bytes::bytes::Bytes"] = "devsgate_wsdl::Bytes"
    for crate in crates:
        writer = Writer(crate, public)
        uses = dict.fromkeys(use for export in sorted(crate.exports) for use in writer.uses(*export))
        lines = (use.replace("#", f"_{number}", 1) + "\n" for number, use in enumerate(uses))
        file = Path(folder, crate.name.removeprefix("devsgate_") + ".rs")
        file.write_text("// @generated by generate.py\n" + "".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
