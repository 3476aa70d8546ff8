"""Validates DDSP documents with libxml2: validate.py CONTRACTS FOLDER.

Each file in FOLDER is checked against the schema of its root element. Prints each fault, and fails if there is one.
"""

import sys
from pathlib import Path

from lxml import etree

SCHEMAS = {
    "Sessions": "sessions.xsd",
    "MODEL_STRUCTURE": "model-structure.xsd",
    "Message": "message.xsd",
}


def main():
    contracts, folder = map(Path, sys.argv[1:])
    schemas = {}
    for root, name in SCHEMAS.items():
        schemas[root] = etree.XMLSchema(file=str(contracts / name))
    valid = True
    for path in sorted(folder.iterdir()):
        document = etree.parse(str(path))
        schema = schemas[document.getroot().tag]
        if not schema.validate(document):
            valid = False
            print(f"{path.name}: {schema.error_log.last_error.message}")
    sys.exit(0 if valid else 1)


if __name__ == "__main__":
    main()
