"""Looks for a value that shows a verdict of "compatible" to be wrong, with lxml as the judge.

Its arguments are a gateway's URL, the first seed and the number of seeds. Each seed gives a schema and several changes to
it, and each pair is judged in both directions.
"""

import collections
import json
import random
import sys
import urllib.error
import urllib.request

from generated import Schema
from lxml import etree

CHANGES = 4
TRIES = 60


def call(url, body=None):
    """The answer, or None if the gateway refuses the schema: libxml2 lets some ambiguous content models pass."""
    try:
        with urllib.request.urlopen(url, body and body.encode()) as answer:
            return json.load(answer)
    except urllib.error.HTTPError as error:
        if error.code != 422:
            raise
        return None


def witness(writer, reader, rng, needless_types):
    return next((it for it in writer.values(rng, TRIES, needless_types) if not reader.accepts(it)), None)


def verdicts(url, seed):
    """Each ordered pair of a chain of versions, with its breaks and exceptions."""
    rng, name = random.Random(seed), f"s{seed}"
    schema, known = Schema.random(rng, f"urn:{name}"), None
    for _ in range(CHANGES + 1):
        registered = call(f"{url}/schemas?name={name}.xsd&compatibility=none", schema.text())
        if registered:
            number = registered[0]["content"]["number"]
            if known:
                changes = call(f"{url}/schemas/{name}/changes?from={known[0]}&to={number}")
                yield known[1], schema, changes["backward"], "backward_exceptions" in changes
                yield schema, known[1], changes["forward"], "forward_exceptions" in changes
            known = number, schema
        schema = (known[1] if known else schema).changed(rng)


def main(url, first, count):
    tally = collections.Counter()
    for seed in range(first, first + count):
        rng = random.Random(seed)
        for writer, reader, breaks, has_exceptions in verdicts(url, seed):
            found = witness(writer, reader, rng, needless_types=not has_exceptions)
            verdict = "undecided" if all(it.get("undecided") for it in breaks) else "broken"
            tally[verdict if breaks else "compatible", found is not None] += 1
            if found is not None and not breaks:
                reader.accepts(found)
                print(f"seed {seed}", writer.text(), reader.text(), etree.tostring(found).decode(), sep="\n")
                print(reader.validator.error_log.last_error.message)
    for verdict in ("compatible", "undecided", "broken"):
        print(f"{verdict}: {tally[verdict, False] + tally[verdict, True]} pairs, {tally[verdict, True]} with a witness")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
