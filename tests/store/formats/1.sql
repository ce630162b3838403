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
INSERT INTO "amendments" VALUES(1,'2027-01-04','2027-01-04T11:00:00+00:00','dispatcher','A loan sensor','["sensors", "crew-off"]','["Drawn again from plan 3 (sensors: 2).", "Night is off; its open stops went to the other crews."]',6.57142857142857250707e-01,1.0);
CREATE TABLE components (
    network INTEGER NOT NULL REFERENCES networks,
    position INTEGER NOT NULL,
    id TEXT NOT NULL,
    level REAL NOT NULL CHECK (level BETWEEN 0 AND 1),
    security_index REAL,
    PRIMARY KEY (network, position)
) WITHOUT ROWID;
INSERT INTO "components" VALUES(1,0,'P0',0.0,NULL);
INSERT INTO "components" VALUES(1,1,'P1',0.0,NULL);
INSERT INTO "components" VALUES(1,2,'P2',0.0,NULL);
INSERT INTO "components" VALUES(1,3,'P3',0.0,NULL);
INSERT INTO "components" VALUES(2,0,'P0',0.5,NULL);
INSERT INTO "components" VALUES(2,1,'P1',0.2,NULL);
INSERT INTO "components" VALUES(2,2,'P2',0.4,NULL);
INSERT INTO "components" VALUES(2,3,'P3',0.6,NULL);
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
INSERT INTO "days" VALUES('2027-01-04',3,'ba67c5e7-d5f4-418c-a3e9-06ae7f8329b0','2027-01-04T11:00:00+00:00','{"crews": [{"name": "Day", "x": 450500.0, "y": 4262100.0, "lat": 38.50589291225576, "lon": -99.56771854348827, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4]}, {"name": "Night", "x": null, "y": null, "lat": null, "lon": null, "start": "22:00:00", "end": "06:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "/srv/sched/crews.csv"}','["B", "C"]','["B", "C"]','[]','["Night"]',1.0,'{"S1": null, "S2": "C"}',2,2);
INSERT INTO "days" VALUES('2027-01-05',2,'aad707e6-aff7-4e8b-863c-105b815df9a4','2027-01-04T11:00:00+00:00','{"crews": [{"name": "Day", "x": 450500.0, "y": 4262100.0, "lat": 38.50589291225576, "lon": -99.56771854348827, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4]}, {"name": "Night", "x": null, "y": null, "lat": null, "lon": null, "start": "22:00:00", "end": "06:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "/srv/sched/crews.csv"}','["C"]','["C"]','[]','[]',6.57142857142857250707e-01,'{"S1": null, "S2": "C"}',3,3);
CREATE TABLE deliveries (
    date TEXT NOT NULL REFERENCES days,
    crew TEXT NOT NULL,
    address TEXT NOT NULL,
    revision INTEGER NOT NULL,
    delivered TEXT NOT NULL,
    PRIMARY KEY (date, crew, address, revision)
);
INSERT INTO "deliveries" VALUES('2027-01-04','Day','day@example.org',1,'2027-01-04T11:00:00+00:00');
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
INSERT INTO "networks" VALUES(1,'5f6c41cad3f53d452deb6c053f514d091279f0385f47ec9cb3fea3e54728c38e','water',1.0,X'78016360606060026216206603620E20060000B40015',X'78016360606048F0907604520C324E0160DAA11C3FFF411BAA3C3ABF611AAA3C3A5F6119421E006158122D',NULL,X'78016360606060066256206603627620060000CC0016',X'78016360606060046226241AC46606620000A0000C');
INSERT INTO "networks" VALUES(2,'6fa7b84233c6bd6f711b172f5b826fd30ce8bd92edad5832b5c1c62e8b5d320c','water',1.0,X'78016360606060026216206603620E20060000B40015',X'78016360606048F0907604520C324E0160DAA11C3FFF411BAA3C3ABF611AAA3C3A5F6119421E006158122D',X'7801EB082C667BFE2CE2C0CCB6BBDFE738383BDC632B08DDFC24E200BF6BFEF24558F8DD87EAF2BF3F8E38F0EAD989CA254079747EF2A3EC4E6BA0FC3CB6ED4ECB80F2E8FCCFA2168BEB1F451C909C6FC9B402280F008F153FC4',X'7801636080002620C502C46C400C000064000D',X'78016360606060846226200DC2CC400C000070000A');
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
INSERT INTO "orders" VALUES('20270104-01','3b91c90f-3e21-45cb-bf4d-992b1a7090c6','2027-01-04','Night','install','C',NULL,'S1',0,'2027-01-05T03:00:00+00:00','2027-01-05T03:15:00+00:00','cancelled','',1,2,'2027-01-04T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270105-01','0c240879-71c6-4e6e-a4f3-28e8aca6b270','2027-01-05','Night','check','C',NULL,'S2',0,'2027-01-06T03:00:00+00:00','2027-01-06T03:15:00+00:00','open','',1,2,'2027-01-04T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270104-02','c6dc510f-6039-42b2-bd1b-5b88d8fcfaa6','2027-01-04','Day','install','B',NULL,'S1',0,'2027-01-04T13:02:00+00:00','2027-01-04T13:22:00+00:00','missed','Flooded',2,2,'2027-01-04T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270104-03','f5f183e1-fb4f-43a7-b992-bd118ce0ab68','2027-01-04','Day','install','C',NULL,'S2',0,'2027-01-04T13:24:00+00:00','2027-01-04T13:39:00+00:00','open','',2,2,'2027-01-04T11:00:01+00:00');
INSERT INTO "orders" VALUES('20270105-02','1e9513ca-39a8-469d-88cf-a6d21d1fc236','2027-01-05','Day','collect','B',NULL,'S1',0,'2027-01-05T13:02:00+00:00','2027-01-05T13:22:00+00:00','cancelled','',2,3,'2027-01-04T11:00:02+00:00');
CREATE TABLE placements (
    plan INTEGER NOT NULL REFERENCES plans,
    position INTEGER NOT NULL,
    probability REAL NOT NULL,
    sites TEXT NOT NULL,
    PRIMARY KEY (plan, position)
);
INSERT INTO "placements" VALUES(1,0,0.5,'["D"]');
INSERT INTO "placements" VALUES(1,1,0.5,'["C"]');
INSERT INTO "placements" VALUES(2,0,5.71428571428571507873e-01,'["B"]');
INSERT INTO "placements" VALUES(2,1,4.28571428571428492126e-01,'["C"]');
INSERT INTO "placements" VALUES(3,0,1.0,'["B", "C"]');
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
INSERT INTO "plans" VALUES(1,NULL,1,'2026-12-21T12:03:44.931735+00:00','{"network": "lane.inp", "levels": null, "default_level": null, "sites": null, "only_listed_sites": false, "crs": null, "detect": "contamination", "range_metres": 1000.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "method": "cover", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "solver": "highs", "jobs": null, "cluster": null}','{"lane.inp": "c4a09b18a610a8a5431ee43bf9f16bc034e2795343b3d90ab703e50d5919cbfb"}',1,'{"P2": 0.5, "P3": 0.5}',0.0,0.5,0.5,0.5,0.5,0.5,4,'[]',0,'cover','highs','finished',6.15919499978190287947e-03,'402033ee6e6c2a38f39801241986b3e1af49461286dc63488a06243abab8569d');
INSERT INTO "plans" VALUES(2,NULL,2,'2026-12-21T12:03:45.031175+00:00','{"network": "lane.inp", "levels": "levels.csv", "default_level": null, "sites": "sites.csv", "only_listed_sites": false, "crs": "EPSG:32614", "detect": "distance", "range_metres": 600.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "method": "cover", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "solver": "highs", "jobs": null, "cluster": null}','{"lane.inp": "c4a09b18a610a8a5431ee43bf9f16bc034e2795343b3d90ab703e50d5919cbfb", "levels.csv": "89388fc0d9bf7a37635fc6e1590acef05dc50906558fccd3a77a17377ff4ccc8", "sites.csv": "8e5e93bbf1585f53166a2e96e7d666823649154c559b7d73b310f98b37d51f98"}',1,'{"P1": 0.3333333333333333, "P3": 0.6666666666666666}',0.2,6.57142857142857250707e-01,7.33333333333333281522e-01,6.57142857142857250707e-01,7.33333333333333281522e-01,7.33333333333333281522e-01,3,'["P0"]',0,'cover','highs','finished',1.04751860003489127848e-02,'180ccf3a028140cd991a118f4f3e40c88ac2fd7aa3f10ec2e00c6b4a931e0931');
INSERT INTO "plans" VALUES(3,2,2,'2026-12-21T12:03:45.232069+00:00','{"network": "lane.inp", "levels": "levels.csv", "default_level": null, "sites": "sites.csv", "only_listed_sites": false, "crs": "EPSG:32614", "detect": "distance", "range_metres": 600.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "method": "cover", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "solver": "highs", "jobs": null, "cluster": null}','{"lane.inp": "c4a09b18a610a8a5431ee43bf9f16bc034e2795343b3d90ab703e50d5919cbfb", "levels.csv": "89388fc0d9bf7a37635fc6e1590acef05dc50906558fccd3a77a17377ff4ccc8", "sites.csv": "8e5e93bbf1585f53166a2e96e7d666823649154c559b7d73b310f98b37d51f98"}',2,'{"P1": 1.0}',0.2,1.0,1.0,1.0,1.0,1.0,3,'["P0"]',0,'cover','highs','finished',8.62673500023447559215e-03,'6547f90d4ba0f8d1bed714346818098c990dfb4b5f8e37a4b10f986ba3b289ea');
CREATE TABLE simulations (
    key TEXT NOT NULL,
    pipe INTEGER NOT NULL,
    result BLOB NOT NULL,
    PRIMARY KEY (key, pipe)
);
INSERT INTO "simulations" VALUES('ddaec53a6a46b0a78e9719175aff1ef8f2e04cd62aa12ea257cf00fc99977956',0,X'789C7B000000E100E1');
INSERT INTO "simulations" VALUES('ddaec53a6a46b0a78e9719175aff1ef8f2e04cd62aa12ea257cf00fc99977956',1,X'789C4B000000610061');
INSERT INTO "simulations" VALUES('ddaec53a6a46b0a78e9719175aff1ef8f2e04cd62aa12ea257cf00fc99977956',2,X'789C53000000210021');
INSERT INTO "simulations" VALUES('ddaec53a6a46b0a78e9719175aff1ef8f2e04cd62aa12ea257cf00fc99977956',3,X'789C13000000110011');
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
INSERT INTO "sites" VALUES(1,0,'A','','','',450000.0,4262000.0,NULL,NULL,NULL,'open');
INSERT INTO "sites" VALUES(1,1,'B','','','',451000.0,4262000.0,NULL,NULL,NULL,'open');
INSERT INTO "sites" VALUES(1,2,'C','','','',452000.0,4262000.0,NULL,NULL,NULL,'open');
INSERT INTO "sites" VALUES(1,3,'D','','','',453000.0,4262000.0,NULL,NULL,NULL,'open');
INSERT INTO "sites" VALUES(2,0,'A','','','',450000.0,4262000.0,3.85049638074216247227e+01,-9.95734456628810846688e+01,NULL,'open');
INSERT INTO "sites" VALUES(2,1,'B','Café hydrant','1 Mill Lane','Stiff cap',451000.0,4262000.0,3.85050194006888233397e+01,-9.95619772661104178706e+01,20.0,'open');
INSERT INTO "sites" VALUES(2,2,'C','','','',452000.0,4262000.0,3.85050738710099125236e+01,-9.95505088380391924864e+01,NULL,'open');
INSERT INTO "sites" VALUES(2,3,'D','','','',453000.0,4262000.0,3.85051272183756694289e+01,-9.95390403793060585257e+01,NULL,'closed');
CREATE UNIQUE INDEX sites_by_id ON sites (id, network);
CREATE INDEX days_to_publish ON days (date) WHERE published < revision;
CREATE INDEX orders_by_date ON orders (date);
CREATE INDEX orders_by_status ON orders (status, date);
CREATE INDEX amendments_by_date ON amendments (date);
COMMIT;
