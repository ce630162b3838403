-- Format 1 on a Tuesday at 15:00, with amendments, a miss, deliveries and two days issued ahead.
PRAGMA application_id = 1935894628;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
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
INSERT INTO "amendments" VALUES(1,'2027-01-04','2027-01-04T11:00:00+00:00','root','test','["close"]','["H1 is closed; H2 takes its place."]',0.5,0.0);
INSERT INTO "amendments" VALUES(2,'2027-01-06','2027-01-05T11:00:00+00:00','root','test','["sensors", "crew-off"]','["Drawn again from plan 2 (sensors: 3).", "South is off; its open stops went to the other crews."]',0.5,0.375);
CREATE TABLE components (
    network INTEGER NOT NULL REFERENCES networks,
    position INTEGER NOT NULL,
    id TEXT NOT NULL,
    level REAL NOT NULL CHECK (level BETWEEN 0 AND 1),
    security_index REAL,
    PRIMARY KEY (network, position)
) WITHOUT ROWID;
INSERT INTO "components" VALUES(1,0,'P1',0.0,NULL);
INSERT INTO "components" VALUES(1,1,'P2',0.0,NULL);
INSERT INTO "components" VALUES(1,2,'P3',0.0,NULL);
INSERT INTO "components" VALUES(1,3,'P4',0.0,NULL);
INSERT INTO "components" VALUES(1,4,'P5',0.0,NULL);
INSERT INTO "components" VALUES(1,5,'P6',0.0,NULL);
INSERT INTO "components" VALUES(1,6,'P7',0.0,NULL);
INSERT INTO "components" VALUES(1,7,'P8',0.0,NULL);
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
INSERT INTO "days" VALUES('2027-01-04',1,'379e75d5-7b17-4ee8-b038-ede74eca3600','2027-01-04T11:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H1", "H3", "H5", "H7"]','["H2", "H3", "H5", "H7"]','["H1"]','[]',0.0,'{"S2": "H3", "S4": "H7", "S3": "H5", "S1": "H2"}',2,2);
INSERT INTO "days" VALUES('2027-01-05',1,'1d926dbf-7ca5-4623-b6f7-bda04d32c81f','2027-01-05T11:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H2", "H4", "H6", "H8"]','["H2", "H4", "H6", "H8"]','[]','[]',0.5,'{"S2": "H3", "S4": "H8", "S3": "H6", "S1": "H2"}',1,1);
INSERT INTO "days" VALUES('2027-01-06',2,'98c33d60-4f53-45f8-afde-5afdef2f25bd','2027-01-05T11:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H2", "H4", "H7"]','["H2", "H4", "H7"]','[]','["South"]',0.375,'{"S2": "H4", "S4": null, "S3": "H7", "S1": "H2"}',3,3);
INSERT INTO "days" VALUES('2027-01-07',1,'f9eb2130-40b6-4a1c-82ab-051bb937d2a4','2027-01-05T11:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H2", "H4", "H6", "H8"]','["H2", "H4", "H6", "H8"]','[]','[]',0.5,'{"S2": "H4", "S4": "H8", "S3": "H6", "S1": "H2"}',2,2);
CREATE TABLE deliveries (
    date TEXT NOT NULL REFERENCES days,
    crew TEXT NOT NULL,
    address TEXT NOT NULL,
    revision INTEGER NOT NULL,
    delivered TEXT NOT NULL,
    PRIMARY KEY (date, crew, address, revision)
);
INSERT INTO "deliveries" VALUES('2027-01-04','North','north@example.org',1,'2027-01-04T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-04','South','south@example.org',1,'2027-01-04T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-04','North','north@example.org',2,'2027-01-04T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-05','North','north@example.org',1,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-05','South','south@example.org',1,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-06','North','north@example.org',1,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-06','South','south@example.org',1,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-07','North','north@example.org',1,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-07','South','south@example.org',1,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-06','North','north@example.org',2,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-06','South','south@example.org',2,'2027-01-05T11:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-06','North','north@example.org',3,'2027-01-05T20:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-07','North','north@example.org',2,'2027-01-05T20:00:00+00:00');
INSERT INTO "deliveries" VALUES('2027-01-07','South','south@example.org',2,'2027-01-05T20:00:00+00:00');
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
INSERT INTO "networks" VALUES(1,'6acaf818af66330e44faa1a7319e5d6c8e7fbdd0a1baa2418bcfb30b230242ae','table',1.0,NULL,NULL,NULL,X'78010DC30112003004C0B01AC6FF5FACB90B40F8395D6E7F8FD70702040025',X'780163606060600462262066066216206605623620660762000170001D');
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
INSERT INTO "orders" VALUES('20270104-01','cf8f4c3e-541d-4e47-be60-8e47b4a1303c','2027-01-04','North','install','H3',NULL,'S2',0,'2027-01-04T13:00:00+00:00','2027-01-04T13:15:00+00:00','open','',1,1,'2027-01-04T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270104-02','076075d7-6af4-4a1b-a1d2-b631fed6783a','2027-01-04','North','install','H1',NULL,'S1',0,'2027-01-04T13:20:00+00:00','2027-01-04T13:35:00+00:00','cancelled','',1,2,'2027-01-04T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270104-03','2eacfc15-5e5c-4144-b769-7a32d1edfd2d','2027-01-04','South','install','H7',NULL,'S4',0,'2027-01-04T13:00:00+00:00','2027-01-04T13:15:00+00:00','open','',1,1,'2027-01-04T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270104-04','a534591b-35bf-48de-802f-6b5c741cb356','2027-01-04','South','install','H5',NULL,'S3',0,'2027-01-04T13:20:00+00:00','2027-01-04T13:35:00+00:00','open','',1,1,'2027-01-04T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270104-05','7a19eacf-41cd-4164-b81a-f3009871b040','2027-01-04','North','install','H2',NULL,'S1',0,'2027-01-04T13:18:00+00:00','2027-01-04T13:33:00+00:00','open','',2,2,'2027-01-04T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270105-01','1e8134bb-a98f-4540-a3ec-8b0663b82665','2027-01-05','North','check','H2',NULL,'S1',0,'2027-01-05T13:00:00+00:00','2027-01-05T13:15:00+00:00','done','',1,1,'2027-01-05T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270105-02','53ff641f-93ad-4d59-aae5-793fe56a6073','2027-01-05','North','move','H4','H3','S2',0,'2027-01-05T13:18:00+00:00','2027-01-05T13:51:00+00:00','missed','Van in the way',1,1,'2027-01-05T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270105-03','53f6ad71-a473-478e-ae06-6ce9d6c2b9bd','2027-01-05','South','move','H6','H5','S3',0,'2027-01-05T13:00:00+00:00','2027-01-05T13:33:00+00:00','open','',1,1,'2027-01-05T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270105-04','292057a5-ce2a-43ef-9753-264cc023dd53','2027-01-05','South','move','H8','H7','S4',0,'2027-01-05T13:36:00+00:00','2027-01-05T14:09:00+00:00','open','',1,1,'2027-01-05T11:00:00+00:00');
INSERT INTO "orders" VALUES('20270106-01','fab3a1c0-db43-4644-a231-52ee3d109754','2027-01-06','North','move','H3','H4','S2',0,'2027-01-06T13:00:00+00:00','2027-01-06T13:33:00+00:00','cancelled','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270106-02','c4874e27-ac63-46df-95f1-3619bf8c26b9','2027-01-06','North','move','H1','H2','S1',0,'2027-01-06T13:36:00+00:00','2027-01-06T14:09:00+00:00','cancelled','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270106-03','ab1d0e39-7ae4-4cf3-bce8-395408b2435c','2027-01-06','South','move','H7','H8','S4',0,'2027-01-06T13:00:00+00:00','2027-01-06T13:33:00+00:00','cancelled','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270106-04','fab172a2-7f01-44de-b6b0-2121e2dad040','2027-01-06','South','move','H5','H6','S3',0,'2027-01-06T13:36:00+00:00','2027-01-06T14:09:00+00:00','cancelled','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270107-01','474b8173-bccc-4cfc-9b31-57b91ed31e06','2027-01-07','North','check','H2',NULL,'S1',0,'2027-01-07T13:00:00+00:00','2027-01-07T13:15:00+00:00','open','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270107-02','69d8ee65-8400-4236-9852-48083fdb95ef','2027-01-07','North','check','H4',NULL,'S2',0,'2027-01-07T13:20:00+00:00','2027-01-07T13:35:00+00:00','open','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270107-03','950c4ae0-b5f2-4648-b996-44374dd2c1a6','2027-01-07','South','move','H6','H7','S3',0,'2027-01-07T13:00:00+00:00','2027-01-07T13:33:00+00:00','open','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270107-04','3136340d-287d-46a0-8a6c-7b8e8c56f45c','2027-01-07','South','install','H8',NULL,'S4',0,'2027-01-07T13:38:00+00:00','2027-01-07T13:53:00+00:00','open','',1,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270106-05','5423c087-60c8-4bb3-bb69-98ace1ac5107','2027-01-06','North','check','H2',NULL,'S1',0,'2027-01-06T13:00:00+00:00','2027-01-06T13:15:00+00:00','open','',2,2,'2027-01-05T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270106-06','6553cf88-d13c-4bc8-a3a7-462b01c994b1','2027-01-06','North','move','H4','H3','S2',0,'2027-01-06T13:18:00+00:00','2027-01-06T13:51:00+00:00','open','',2,3,'2027-01-05T20:00:00+00:00');
INSERT INTO "orders" VALUES('20270106-07','019bc5b2-205e-4fac-b2bc-d8637295a190','2027-01-06','North','move','H7','H6','S3',0,'2027-01-06T13:56:00+00:00','2027-01-06T14:29:00+00:00','open','',2,3,'2027-01-05T20:00:00+00:00');
INSERT INTO "orders" VALUES('20270106-08','b155e533-081f-467d-8d19-9aecf16801b8','2027-01-06','North','collect','H8',NULL,'S4',0,'2027-01-06T14:32:00+00:00','2027-01-06T14:47:00+00:00','open','',2,3,'2027-01-05T20:00:00+00:00');
CREATE TABLE placements (
    plan INTEGER NOT NULL REFERENCES plans,
    position INTEGER NOT NULL,
    probability REAL NOT NULL,
    sites TEXT NOT NULL,
    PRIMARY KEY (plan, position)
);
INSERT INTO "placements" VALUES(1,0,0.5,'["H2", "H4", "H6", "H8"]');
INSERT INTO "placements" VALUES(1,1,0.5,'["H1", "H3", "H5", "H7"]');
INSERT INTO "placements" VALUES(2,0,0.125,'["H3", "H6", "H8"]');
INSERT INTO "placements" VALUES(2,1,0.125,'["H3", "H5", "H8"]');
INSERT INTO "placements" VALUES(2,2,0.125,'["H2", "H5", "H8"]');
INSERT INTO "placements" VALUES(2,3,0.125,'["H2", "H5", "H7"]');
INSERT INTO "placements" VALUES(2,4,0.125,'["H2", "H4", "H7"]');
INSERT INTO "placements" VALUES(2,5,0.125,'["H1", "H4", "H7"]');
INSERT INTO "placements" VALUES(2,6,0.125,'["H1", "H4", "H6"]');
INSERT INTO "placements" VALUES(2,7,0.125,'["H1", "H3", "H6"]');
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
INSERT INTO "plans" VALUES(1,NULL,1,'2026-12-21T17:40:56.370739+00:00','{"network": "street.csv", "levels": null, "default_level": null, "sites": "sites.csv", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 1000.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "method": "cover", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "solver": "highs", "jobs": null, "cluster": null}','{"street.csv": "bd7ce6f71ec319c9e522e5819672c1f7071e5a10a749c242cd26c344f9835a15", "sites.csv": "78e9492d89a1a18c1c205311679fde8e86b067da70c6aea44fc0c47b05ecfb0a"}',4,'{"P1": 0.125, "P2": 0.125, "P3": 0.125, "P4": 0.125, "P5": 0.125, "P6": 0.125, "P7": 0.125, "P8": 0.125}',0.0,0.5,0.5,0.5,0.5,0.5,8,'[]',0,'cover','highs','finished',1.37084930001947213895e-02,'c1901d4c6c5a6037f42ef29fbdea1ce0ffbcbc876db9e98fc35ced056f5a0f8c');
INSERT INTO "plans" VALUES(2,1,1,'2026-12-21T17:40:58.148285+00:00','{"network": "street.csv", "levels": null, "default_level": null, "sites": "sites.csv", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 1000.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "method": "cover", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "solver": "highs", "jobs": null, "cluster": null}','{"street.csv": "bd7ce6f71ec319c9e522e5819672c1f7071e5a10a749c242cd26c344f9835a15", "sites.csv": "78e9492d89a1a18c1c205311679fde8e86b067da70c6aea44fc0c47b05ecfb0a"}',3,'{"P1": 0.125, "P2": 0.125, "P3": 0.125, "P4": 0.125, "P5": 0.125, "P6": 0.125, "P7": 0.125, "P8": 0.125}',0.0,0.375,0.375,0.375,0.375,0.375,8,'[]',0,'cover','highs','finished',7.59408300018549198284e-03,'315ba0fce031ccc598f60595974d6730be279f5cd2a073670b152c44cf3453af');
CREATE TABLE simulations (
    key TEXT NOT NULL,
    pipe INTEGER NOT NULL,
    result BLOB NOT NULL,
    PRIMARY KEY (key, pipe)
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
INSERT INTO "sites" VALUES(1,0,'H1','Hydrant 1','1 Mill Lane','Stiff cap',NULL,NULL,38.01,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,1,'H2','Hydrant 2','2 Mill Lane','Stiff cap',NULL,NULL,38.02,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,2,'H3','Hydrant 3','3 Mill Lane','Stiff cap',NULL,NULL,38.03,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,3,'H4','Hydrant 4','4 Mill Lane','Stiff cap',NULL,NULL,38.04,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,4,'H5','Hydrant 5','5 Mill Lane','Stiff cap',NULL,NULL,38.05,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,5,'H6','Hydrant 6','6 Mill Lane','Stiff cap',NULL,NULL,38.06,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,6,'H7','Hydrant 7','7 Mill Lane','Stiff cap',NULL,NULL,38.07,-99.0,NULL,'open');
INSERT INTO "sites" VALUES(1,7,'H8','Hydrant 8','8 Mill Lane','Stiff cap',NULL,NULL,38.08,-99.0,NULL,'open');
CREATE UNIQUE INDEX sites_by_id ON sites (id, network);
CREATE INDEX days_to_publish ON days (date) WHERE published < revision;
CREATE INDEX orders_by_date ON orders (date);
CREATE INDEX orders_by_status ON orders (status, date);
CREATE INDEX amendments_by_date ON amendments (date);
COMMIT;
