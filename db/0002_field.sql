-- The register of sensors, and the log of what people told the program about the field.

-- Empty in a database from format 1 until its first change; the orders then say who is in use.
CREATE TABLE sensors (
    name TEXT PRIMARY KEY,
    serial TEXT NOT NULL,
    -- 0 for a sensor that the active plan does not count, such as one that was borrowed for a day.
    in_use INTEGER NOT NULL
);

-- Rows are only ever added. A later row overrules an earlier one about the same subject and date.
CREATE TABLE facts (
    id INTEGER PRIMARY KEY,
    made TEXT NOT NULL,
    author TEXT NOT NULL,
    reason TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    value TEXT NOT NULL,
    -- The network whose ids a site is named in.
    network INTEGER REFERENCES networks,
    first TEXT,
    last TEXT,
    undo INTEGER NOT NULL
);
CREATE INDEX facts_by_kind ON facts (kind);
INSERT INTO facts (made, author, reason, kind, subject, value, undo)
SELECT created, '', '', 'plan', id, '', 0 FROM plans WHERE parent IS NULL ORDER BY id;

-- What a plan with a parent was solved for, besides its number of sensors. Its guarantee here also
-- counts the components that the closures leave blind.
CREATE TABLE variants (
    plan INTEGER PRIMARY KEY REFERENCES plans,
    closed TEXT NOT NULL,
    held TEXT NOT NULL,
    blinded TEXT NOT NULL,
    guarantee REAL NOT NULL
);
INSERT INTO variants SELECT id, '[]', '[]', '[]', guarantee FROM plans WHERE parent IS NOT NULL;

-- Whereabouts follow from each sensor's last order and the log, so days no longer hold a copy.
ALTER TABLE days DROP COLUMN whereabouts;
-- The number of sensors that an amendment asked for.
ALTER TABLE days ADD COLUMN sensors INTEGER;
UPDATE days SET sensors = (SELECT sensors FROM plans WHERE id = days.plan AND parent IS NOT NULL);
ALTER TABLE days ADD COLUMN on_leave TEXT NOT NULL DEFAULT '[]';
ALTER TABLE days ADD COLUMN withdrawn INTEGER NOT NULL DEFAULT 0;
ALTER TABLE days ADD COLUMN max_moves INTEGER;
ALTER TABLE days ADD COLUMN fresh_start TEXT NOT NULL DEFAULT '';
-- Events that crews were given but a restored backup never knew.
ALTER TABLE days ADD COLUMN strays TEXT NOT NULL DEFAULT '[]';
-- Draws that were replaced after work had begun. If the new one is withdrawn, they count again.
ALTER TABLE days ADD COLUMN replaced TEXT NOT NULL DEFAULT '[]';

ALTER TABLE orders ADD COLUMN serial TEXT NOT NULL DEFAULT '';
ALTER TABLE orders ADD COLUMN closed TEXT NOT NULL DEFAULT '[]';
ALTER TABLE orders ADD COLUMN reading TEXT NOT NULL DEFAULT '';
-- The fact that gave the order its status; 0 if there is none.
ALTER TABLE orders ADD COLUMN entry INTEGER NOT NULL DEFAULT 0;
ALTER TABLE orders ADD COLUMN was_cancelled INTEGER NOT NULL DEFAULT 0;
CREATE INDEX orders_by_sensor ON orders (sensor, date, step, "end");
