-- A schema (with a namespace) or a mapping (with a source and a target type).
CREATE TABLE entries (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE COLLATE NOCASE,
    namespace TEXT,
    source TEXT,
    target TEXT,
    -- The name of the latest version's file.
    file TEXT NOT NULL,
    latest INTEGER NOT NULL DEFAULT 0,
    -- The highest number ever given, so that a removed version's is not given again.
    highest INTEGER NOT NULL DEFAULT 0,
    UNIQUE (source, target)
) STRICT;
CREATE INDEX entries_by_file ON entries (file COLLATE NOCASE, namespace);

CREATE TABLE versions (
    id INTEGER PRIMARY KEY,
    entry INTEGER NOT NULL REFERENCES entries ON DELETE CASCADE,
    number INTEGER NOT NULL,
    digest TEXT NOT NULL,
    file TEXT NOT NULL,
    registered TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
    UNIQUE (entry, number)
) STRICT;
CREATE INDEX versions_by_digest ON versions (digest);

CREATE TABLE contents (
    digest TEXT PRIMARY KEY,
    text TEXT NOT NULL
) STRICT;

-- A version's own document at position 0, then all that it needs. A mapping needs schemas, but no content of theirs.
CREATE TABLE members (
    version INTEGER NOT NULL REFERENCES versions ON DELETE CASCADE,
    position INTEGER NOT NULL,
    entry INTEGER NOT NULL REFERENCES entries DEFERRABLE INITIALLY DEFERRED,
    content TEXT REFERENCES contents,
    file TEXT NOT NULL,
    -- JSON: [{"directive": index or null, "target": position}]
    links TEXT NOT NULL,
    PRIMARY KEY (version, position)
) STRICT;
CREATE INDEX members_by_entry ON members (entry);
CREATE INDEX members_by_content ON members (content);

CREATE TABLE types (
    id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL REFERENCES versions ON DELETE CASCADE,
    namespace TEXT NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    documentation TEXT NOT NULL
) STRICT;
CREATE INDEX types_by_name ON types (name COLLATE NOCASE, namespace);
CREATE INDEX types_by_version ON types (version);

-- The words of the latest versions' types, by the id of the type.
CREATE VIRTUAL TABLE words USING fts5 (name, field, namespace, documentation);
CREATE TRIGGER forget_words AFTER DELETE ON types BEGIN
    DELETE FROM words WHERE rowid = old.id;
END;

-- The global components of the latest versions.
CREATE TABLE components (
    entry INTEGER NOT NULL REFERENCES entries ON DELETE CASCADE,
    space TEXT NOT NULL,
    namespace TEXT NOT NULL,
    name TEXT NOT NULL
) STRICT;
CREATE INDEX components_by_name ON components (name, namespace, space);
CREATE INDEX components_by_entry ON components (entry);

CREATE TABLE uses (
    type TEXT NOT NULL,
    structure TEXT NOT NULL,
    model TEXT NOT NULL,
    port TEXT NOT NULL,
    direction TEXT NOT NULL,
    PRIMARY KEY (type, structure, model, port, direction)
) STRICT, WITHOUT ROWID;
CREATE INDEX uses_by_structure ON uses (structure);
