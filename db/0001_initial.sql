-- Dates are ISO text, moments are ISO text in UTC, and lists are JSON.
-- Arrays are zlib-compressed and little-endian: indices 32-bit integers, points 64-bit floats.

-- A network with its levels and sites. Plans solved from the same input share one.
CREATE TABLE networks (
    id INTEGER PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    metres_per_unit REAL NOT NULL,
    -- The pipes' courses: pipe i runs through points line_starts[i] to line_starts[i + 1].
    line_starts BLOB,
    line_points BLOB,
    line_lonlat BLOB,
    -- The monitoring sets as compressed sparse rows, a row per component.
    monitor_starts BLOB NOT NULL,
    monitor_sites BLOB NOT NULL
);

CREATE TABLE sites (
    network INTEGER NOT NULL REFERENCES networks,
    position INTEGER NOT NULL,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    address TEXT NOT NULL,
    notes TEXT NOT NULL,
    x REAL,
    y REAL,
    lat REAL,
    lon REAL,
    minutes REAL,
    status TEXT NOT NULL CHECK (status IN ('open', 'closed', 'permanent')),
    PRIMARY KEY (network, position)
) WITHOUT ROWID;
CREATE UNIQUE INDEX sites_by_id ON sites (id, network);

CREATE TABLE components (
    network INTEGER NOT NULL REFERENCES networks,
    position INTEGER NOT NULL,
    id TEXT NOT NULL,
    level REAL NOT NULL CHECK (level BETWEEN 0 AND 1),
    security_index REAL,
    PRIMARY KEY (network, position)
) WITHOUT ROWID;

-- The active plan is the newest one without a parent. A plan with a parent is that plan solved
-- again for another number of sensors, for an amended day.
CREATE TABLE plans (
    id INTEGER PRIMARY KEY,
    parent INTEGER REFERENCES plans,
    network INTEGER NOT NULL REFERENCES networks,
    created TEXT NOT NULL,
    options TEXT NOT NULL,
    fingerprints TEXT NOT NULL,
    sensors INTEGER NOT NULL,
    attack TEXT NOT NULL,
    baseline REAL NOT NULL,
    guarantee REAL NOT NULL,
    upper_bound REAL NOT NULL,
    cover_value REAL NOT NULL,
    packing_bound REAL NOT NULL,
    lp_bound REAL NOT NULL,
    components INTEGER NOT NULL,
    blind_spots TEXT NOT NULL,
    spare INTEGER NOT NULL,
    method TEXT NOT NULL,
    solver TEXT NOT NULL,
    stopped TEXT NOT NULL,
    seconds REAL NOT NULL,
    -- Ties the guarantee to the placements that it was computed from.
    checksum TEXT NOT NULL
);

CREATE TABLE placements (
    plan INTEGER NOT NULL REFERENCES plans,
    position INTEGER NOT NULL,
    probability REAL NOT NULL,
    sites TEXT NOT NULL,
    PRIMARY KEY (plan, position)
);

CREATE TABLE days (
    date TEXT PRIMARY KEY,
    plan INTEGER NOT NULL REFERENCES plans,
    uid TEXT NOT NULL UNIQUE,
    issued TEXT NOT NULL,
    -- Crews, time zone, mode and pace as they were at issue. No address or password is kept.
    roster TEXT NOT NULL,
    drawn TEXT NOT NULL,
    sites TEXT NOT NULL,
    closed TEXT NOT NULL,
    crews_off TEXT NOT NULL,
    guarantee REAL NOT NULL,
    -- Where each sensor is once the day's orders are carried out, so no command replays history.
    whereabouts TEXT NOT NULL,
    revision INTEGER NOT NULL,
    -- The revision that the files on disk show.
    published INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX days_to_publish ON days (date) WHERE published < revision;

CREATE TABLE orders (
    id TEXT PRIMARY KEY,
    uid TEXT NOT NULL UNIQUE,
    date TEXT NOT NULL REFERENCES days,
    crew TEXT NOT NULL,
    action TEXT NOT NULL CHECK (action IN ('install', 'move', 'check', 'collect', 'inspect')),
    site TEXT NOT NULL,
    from_site TEXT,
    sensor TEXT,
    step INTEGER NOT NULL,
    start TEXT NOT NULL,
    "end" TEXT NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('open', 'done', 'missed', 'cancelled')),
    note TEXT NOT NULL,
    first_revision INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    stamp TEXT NOT NULL
);
CREATE INDEX orders_by_date ON orders (date);
CREATE INDEX orders_by_status ON orders (status, date);

CREATE TABLE amendments (
    id INTEGER PRIMARY KEY,
    date TEXT NOT NULL REFERENCES days,
    made TEXT NOT NULL,
    author TEXT NOT NULL,
    reason TEXT NOT NULL,
    kinds TEXT NOT NULL,
    changes TEXT NOT NULL,
    guarantee_before REAL NOT NULL,
    guarantee_after REAL NOT NULL
);
CREATE INDEX amendments_by_date ON amendments (date);

-- The address is a mailbox, or a calendar's URL without its user name and password.
CREATE TABLE deliveries (
    date TEXT NOT NULL REFERENCES days,
    crew TEXT NOT NULL,
    address TEXT NOT NULL,
    revision INTEGER NOT NULL,
    delivered TEXT NOT NULL,
    PRIMARY KEY (date, crew, address, revision)
);

-- One contamination run per row. The key covers the model's content and the options.
CREATE TABLE simulations (
    key TEXT NOT NULL,
    pipe INTEGER NOT NULL,
    result BLOB NOT NULL,
    PRIMARY KEY (key, pipe)
);
