-- run.db, format 2. PRAGMA user_version holds the format; see docs/results.md.

-- What was asked for: the space, the settings, the versions of the software. Values are JSON.
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE configs (id INTEGER PRIMARY KEY, config TEXT NOT NULL);

-- A stage is one strategy's turn: the search, a class's own search, a validation.
CREATE TABLE stages (
    id       INTEGER PRIMARY KEY,
    name     TEXT NOT NULL UNIQUE,
    phase    TEXT NOT NULL,
    rounds   INTEGER NOT NULL DEFAULT 0,
    visible  INTEGER NOT NULL DEFAULT 0,   -- runs whose results the strategy has seen
    state    TEXT NOT NULL DEFAULT '{}',   -- the strategy's memory after planning the last round
    ranking  TEXT NOT NULL DEFAULT '[]',   -- leading config ids, winner first
    elapsed  REAL NOT NULL DEFAULT 0,
    finished TEXT                          -- the limits under which it came to its end
);

-- A run is stored when it is planned. Its status is NULL until it has ended.
CREATE TABLE runs (
    id       INTEGER PRIMARY KEY,
    stage    INTEGER NOT NULL REFERENCES stages,
    round    INTEGER NOT NULL,
    config   INTEGER NOT NULL REFERENCES configs,
    block    INTEGER NOT NULL,
    instance INTEGER NOT NULL,             -- position in instances followed by test_instances
    seed     INTEGER NOT NULL,
    cap      REAL,
    status   TEXT,
    cost     REAL,
    seconds  REAL,
    measures TEXT,
    message  TEXT
);
CREATE INDEX runs_by_stage ON runs (stage);

-- Who left a race: after how many blocks of the race and runs of the stage, and on what evidence.
CREATE TABLE drops (
    stage   INTEGER NOT NULL REFERENCES stages,
    config  INTEGER NOT NULL REFERENCES configs,
    blocks  INTEGER NOT NULL,
    runs    INTEGER NOT NULL,
    leader  INTEGER REFERENCES configs,
    p_value REAL
);
