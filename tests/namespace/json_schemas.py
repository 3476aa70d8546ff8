"""Compares verdicts on JSON values with those of the `jsonschema` package, over generated JSON Schemas.

Its arguments are a gateway's URL, the first seed and the number of seeds. A valid value must also come back the same
when it is translated to its own type.
"""

import json
import random
import sys

from compatibility import call
from jsonschema import Draft202012Validator

KEYS = ["a", "b", "due time", "item", "@c", "1st"]
# No letter is beyond ASCII, since Python, unlike JSON Schema, would count it in `\w`.
SCALARS = [None, True, False, 0, 1, 2, 7, -3, 2.5, 1.0, 10**25, "", "a", "ab", " a", "a-b", "A1", "€"]
PATTERNS = ["^a", "b$", r"^\w+$", r"^[a-z-]*$", r"\d|^$", "^(?:a|ab)$", r"^\S+?$"]


def some(rng, **keywords):
    return {name: value for name, value in keywords.items() if rng.random() < 0.35}


def schema_of(rng, depth):
    kind = rng.choice(["number", "string", "enum", "union", "any"] + ["object", "array", "reference"] * (depth > 0) * 2)
    if kind == "number":
        bounds = some(rng, minimum=0, exclusiveMinimum=rng.choice([-3, 0.5]), maximum=7, multipleOf=1)
        return {"type": rng.choice(["integer", "number", ["integer", "null"]]), **bounds}
    if kind == "string":
        return {"type": "string", **some(rng, minLength=1, maxLength=2, pattern=rng.choice(PATTERNS))}
    if kind == "enum":
        return {"enum": rng.sample(SCALARS, 3)}
    if kind == "union":
        return {"anyOf": [{"type": name} for name in rng.sample(["boolean", "integer", "string", "null"], 2)]}
    if kind == "array":
        counts = some(rng, minItems=rng.choice([1, 2]), maxItems=rng.choice([2, 3]), uniqueItems=True)
        return {"type": rng.choice(["array", ["array", "null"]]), "items": schema_of(rng, depth - 1), **counts}
    if kind == "reference":
        return {"anyOf": [{"$ref": "#/$defs/Node"}, {"type": "null"}]}
    return object_of(rng, depth) if kind == "object" else {}


def object_of(rng, depth):
    keys = rng.sample(KEYS, rng.randint(1, 3))
    more = some(rng, required=keys[:1], additionalProperties=False, allOf=[{"required": keys[-1:]}])
    return {"type": "object", "properties": {key: schema_of(rng, depth - 1) for key in keys}, **more}


def value_of(rng, schema, root):
    """Mostly valid."""
    if rng.random() < 0.05 or not schema:
        return rng.choice([*SCALARS, [], {}, [1, [2]], {"a": "7"}])
    if "$ref" in schema:
        return value_of(rng, root["$defs"]["Node"], root)
    if "anyOf" in schema:
        return value_of(rng, rng.choice(schema["anyOf"]), root)
    if "properties" in schema:
        members = [*schema["properties"].items(), *some(rng, other={}).items()]
        return {key: value_of(rng, it, root) for key, it in rng.sample(members, len(members)) if rng.random() < 0.8}
    if "items" in schema:
        return [value_of(rng, schema["items"], root) for _ in range(rng.randint(0, 3))]
    return rng.choice([it for it in SCALARS if Draft202012Validator(schema).is_valid(it)] or SCALARS)


def essence(value):
    """Without what XML doesn't tell apart: a member that is an empty array or null, and one that is absent."""
    if isinstance(value, dict):
        return {key: essence(it) for key, it in value.items() if it not in ([], None)}
    return [essence(it) for it in value] if isinstance(value, list) else (isinstance(value, bool), value)


def main(url, first, count):
    verdicts, wrong = [], 0
    for seed in range(first, first + count):
        rng, name = random.Random(seed), f"T{seed}"
        schema = {"title": name, "$id": f"urn:{name}", **object_of(rng, 3), "$defs": {"Node": object_of(rng, 2)}}
        if not call(f"{url}/schemas", json.dumps(schema)):
            print(f"seed {seed} is refused: {json.dumps(schema)}")
            wrong += 1
            continue
        for value in (value_of(rng, schema, schema) for _ in range(15)):
            is_valid, text = Draft202012Validator(schema).is_valid(value), json.dumps(value)
            verdicts.append(is_valid)
            ours = call(f"{url}/schemas/validate?type={name}", text)
            same = call(f"{url}/schemas/translate?from={name}&to={name}", text) if is_valid else {"value": value}
            if ours["valid"] != is_valid or essence(same["value"]) != essence(value):
                print(f"seed {seed}: {json.dumps(schema)}\n{text}\n{ours['problems']} {same and same['value']}")
                wrong += 1
    print(f"{verdicts.count(True)} valid, {verdicts.count(False)} invalid, {wrong} wrong")


main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
