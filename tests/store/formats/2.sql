PRAGMA application_id = 1935894628;
PRAGMA user_version = 2;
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
INSERT INTO "amendments" VALUES(1,'2027-01-04','2027-01-04T11:00:00+00:00','dispatcher','A loan sensor','["sensors"]','["Drawn again from plan 4 (sensors: 4)."]',7.90697674418602725054e-01,8.60465116279066410953e-01);
INSERT INTO "amendments" VALUES(2,'2027-01-07','2027-01-04T22:00:00+00:00','dispatcher','Too early','["withdraw"]','["2027-01-07 is withdrawn: 3 orders cancelled."]',0.25,0.25);
CREATE TABLE components (
    network INTEGER NOT NULL REFERENCES networks,
    position INTEGER NOT NULL,
    id TEXT NOT NULL,
    level REAL NOT NULL CHECK (level BETWEEN 0 AND 1),
    security_index REAL,
    PRIMARY KEY (network, position)
) WITHOUT ROWID;
INSERT INTO "components" VALUES(1,0,'M0',0.75,NULL);
INSERT INTO "components" VALUES(1,1,'M1',0.5,NULL);
INSERT INTO "components" VALUES(1,2,'M2',0.25,NULL);
INSERT INTO "components" VALUES(1,3,'M3',0.0,NULL);
INSERT INTO "components" VALUES(1,4,'M4',0.75,NULL);
INSERT INTO "components" VALUES(1,5,'M5',0.5,NULL);
INSERT INTO "components" VALUES(1,6,'M6',0.25,NULL);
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
    revision INTEGER NOT NULL,
    -- The revision that the files on disk show.
    published INTEGER NOT NULL DEFAULT 0
, sensors INTEGER, on_leave TEXT NOT NULL DEFAULT '[]', withdrawn INTEGER NOT NULL DEFAULT 0, max_moves INTEGER, fresh_start TEXT NOT NULL DEFAULT '', strays TEXT NOT NULL DEFAULT '[]', replaced TEXT NOT NULL DEFAULT '[]');
INSERT INTO "days" VALUES('2027-01-04',4,'d25c7fa9-c469-4f4a-b1da-3b4974518e35','2027-01-04T11:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H2", "H3", "H4", "H5"]','["H2", "H3", "H4", "H5"]','[]','[]',8.60465116279066410953e-01,2,2,4,'[]',0,1,'redraw','[]','[]');
INSERT INTO "days" VALUES('2027-01-05',2,'6e0f1354-4117-486d-ab1c-400783072a30','2027-01-04T22:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H0", "H1", "H3"]','["H0", "H1", "H3"]','[]','[]',7.90697674418602725054e-01,1,1,NULL,'["South"]',0,1,'plan','[]','[]');
INSERT INTO "days" VALUES('2027-01-07',3,'7f7a882e-e58a-4531-a57c-60f9d3a9deb9','2027-01-04T22:00:00+00:00','{"crews": [{"name": "North", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}, {"name": "South", "x": null, "y": null, "lat": null, "lon": null, "start": "08:00:00", "end": "16:00:00", "days": [0, 1, 2, 3, 4, 5, 6]}], "timezone": "America/New_York", "mode": "sensors", "speed_kmh": 30.0, "stop_minutes": 15.0, "crews_file": "crews.csv"}','["H1", "H3", "H4"]','["H1", "H3", "H4"]','[]','[]',0.25,2,2,NULL,'[]',1,1,'plan','[]','[]');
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
INSERT INTO "facts" VALUES(1,'2027-01-04T11:00:00+00:00','dispatcher','','plan','1','',NULL,NULL,NULL,0);
INSERT INTO "facts" VALUES(2,'2027-01-04T11:00:00+00:00','dispatcher','','plan','2','',NULL,NULL,NULL,0);
INSERT INTO "facts" VALUES(3,'2027-01-04T11:00:00+00:00','dispatcher','Roadworks','close','H2','',1,'2027-01-06','2027-01-08',0);
INSERT INTO "facts" VALUES(4,'2027-01-04T11:00:00+00:00','dispatcher','Leave','off','South','',NULL,'2027-01-05','2027-01-05',0);
INSERT INTO "facts" VALUES(5,'2027-01-04T11:00:00+00:00','dispatcher','Holiday','off','','',NULL,'2027-01-18','2027-01-18',0);
INSERT INTO "facts" VALUES(6,'2027-01-04T11:00:00+00:00','dispatcher','Label','serial','S1','LG-001',NULL,NULL,NULL,0);
INSERT INTO "facts" VALUES(7,'2027-01-04T22:00:00+00:00','dispatcher','Sheet','outcome','20270104-04','open',NULL,NULL,NULL,0);
INSERT INTO "facts" VALUES(8,'2027-01-04T22:00:00+00:00','dispatcher','Sheet','outcome','20270104-07','missed',NULL,NULL,NULL,0);
INSERT INTO "facts" VALUES(9,'2027-01-04T22:00:00+00:00','dispatcher','Noise','alarm','S2','H3',1,NULL,NULL,0);
INSERT INTO "facts" VALUES(10,'2027-01-04T22:00:00+00:00','dispatcher','Traffic','alarm','S2','H3',1,NULL,NULL,1);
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
, lengths BLOB, pieces BLOB, flaws TEXT NOT NULL DEFAULT '[]', crs TEXT);
INSERT INTO "networks" VALUES(1,'b083d94fadab1cedb1780cdd1df0d8137ab0a53d052718136095a16f97ad625d','water',1.11194926644558741827e+05,X'78016360606060026216206603620E20E602621E20E603620002C00039',X'78016360008203110740140383B3039802F2655E3F3293C2C3B7BC7634D704491E9D1F7A70C5123F2479747EE19AEEDB1948F2E8FCDEE97942CD48F23F24C5F95A90F8AB9A023DE7E2E11FCB3569D80E9407002B5440D2',X'78016360008203110740140383B3039802F2655E3F3293C2C3B7BC7634D704491E9D1F7A70C5123F2479747EE19AEEDB1948F2E8FCDEE97942CD48F23F24C5F95A90F8AB9A023DE7E2E11FCB3569D80E9407002B5440D2',X'7801636060606004622620660662162066056236280600016C001C',X'780163606060600462262066066216206605620000A40010',X'7801B351509363350E7378F3FC6B0088D610DDD70CA22784F76C03D109FDE12F417441DE6CD197B1A10E3FDC3EF8B101F90024881449',X'7801636460606044C34C403E0803000098000A','[["break", "M4", "M5", 3.33, -99.0, 38.004]]','EPSG:4326');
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
, serial TEXT NOT NULL DEFAULT '', closed TEXT NOT NULL DEFAULT '[]', reading TEXT NOT NULL DEFAULT '', entry INTEGER NOT NULL DEFAULT 0, was_cancelled INTEGER NOT NULL DEFAULT 0);
INSERT INTO "orders" VALUES('20270104-01','0ff9c5f5-116d-4170-ba41-3737ac72fa84','2027-01-04','North','install','H0',NULL,'S1',0,'2027-01-04T13:00:00+00:00','2027-01-04T13:15:00+00:00','cancelled','',1,2,'2027-01-04T11:00:01+00:00','LG-001','[]','',0,0);
INSERT INTO "orders" VALUES('20270104-02','0d389197-bb5a-47e8-ae99-4215f02cbef2','2027-01-04','North','install','H1',NULL,'S2',0,'2027-01-04T13:16:00+00:00','2027-01-04T13:31:00+00:00','cancelled','',1,2,'2027-01-04T11:00:01+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270104-03','3b0d1b42-a240-4bef-bcbe-77f7bb89d678','2027-01-04','South','install','H3',NULL,'S3',0,'2027-01-04T13:00:00+00:00','2027-01-04T13:15:00+00:00','cancelled','',1,2,'2027-01-04T11:00:01+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270104-04','0100cc15-8217-4a22-bd79-a68a454e6838','2027-01-04','North','install','H3',NULL,'S2',0,'2027-01-04T13:00:00+00:00','2027-01-04T13:15:00+00:00','open','',2,2,'2027-01-04T11:00:01+00:00','','[]','12 dB',0,0);
INSERT INTO "orders" VALUES('20270104-05','c247e05d-1609-41af-9c60-d55e12d93930','2027-01-04','North','install','H2',NULL,'S1',0,'2027-01-04T13:16:00+00:00','2027-01-04T13:31:00+00:00','open','',2,2,'2027-01-04T11:00:01+00:00','LG-001','[]','',0,0);
INSERT INTO "orders" VALUES('20270104-06','322bac8b-e6c3-4cc5-9c74-9dfb81f245fe','2027-01-04','South','install','H5',NULL,'S4',0,'2027-01-04T13:00:00+00:00','2027-01-04T13:15:00+00:00','open','',2,2,'2027-01-04T11:00:01+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270104-07','7f941b50-d1f5-49b7-992f-f0206c364091','2027-01-04','South','install','H4',NULL,'S3',0,'2027-01-04T13:16:00+00:00','2027-01-04T13:31:00+00:00','missed','Flooded',2,2,'2027-01-04T11:00:01+00:00','','[]','',8,0);
INSERT INTO "orders" VALUES('20270105-01','6401c495-6498-48a4-b3d2-2d719430d405','2027-01-05','North','collect','H5',NULL,'S4',0,'2027-01-05T13:00:00+00:00','2027-01-05T13:15:00+00:00','open','',1,1,'2027-01-04T22:00:00+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270105-02','e4fbe28e-0278-4dfc-b3cf-a5e4fee9e095','2027-01-05','North','check','H3',NULL,'S2',0,'2027-01-05T13:16:00+00:00','2027-01-05T13:31:00+00:00','open','',1,1,'2027-01-04T22:00:00+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270105-03','3071730e-b274-4a77-9aeb-7d3cc0fd290d','2027-01-05','North','move','H1','H2','S1',0,'2027-01-05T13:32:00+00:00','2027-01-05T14:03:00+00:00','open','',1,1,'2027-01-04T22:00:00+00:00','LG-001','[]','',0,0);
INSERT INTO "orders" VALUES('20270105-04','de9aad69-35dd-401a-9d40-7517df822373','2027-01-05','North','install','H0',NULL,'S3',0,'2027-01-05T14:04:00+00:00','2027-01-05T14:19:00+00:00','open','',1,1,'2027-01-04T22:00:00+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270107-01','100d2fc5-b5ad-4fbb-b1d7-4d36dee249b8','2027-01-07','North','move','H4','H0','S3',0,'2027-01-07T13:00:00+00:00','2027-01-07T13:31:00+00:00','cancelled','',1,2,'2027-01-04T22:00:01+00:00','','[]','',0,0);
INSERT INTO "orders" VALUES('20270107-02','3fd446d4-9c60-4da9-82d0-8b5f34629022','2027-01-07','South','check','H1',NULL,'S1',0,'2027-01-07T13:00:00+00:00','2027-01-07T13:15:00+00:00','cancelled','',1,2,'2027-01-04T22:00:01+00:00','LG-001','[]','',0,0);
INSERT INTO "orders" VALUES('20270107-03','19afde72-bc88-4986-a180-e01ba8b1b2ce','2027-01-07','South','check','H3',NULL,'S2',0,'2027-01-07T13:16:00+00:00','2027-01-07T13:31:00+00:00','cancelled','',1,2,'2027-01-04T22:00:01+00:00','','[]','',0,0);
CREATE TABLE placements (
    plan INTEGER NOT NULL REFERENCES plans,
    position INTEGER NOT NULL,
    probability REAL NOT NULL,
    sites TEXT NOT NULL,
    PRIMARY KEY (plan, position)
);
INSERT INTO "placements" VALUES(1,0,4.18604651162790553087e-01,'["H1", "H2", "H3"]');
INSERT INTO "placements" VALUES(1,1,1.62790697674418893825e-01,'["H1", "H3", "H5"]');
INSERT INTO "placements" VALUES(1,2,1.62790697674418449736e-01,'["H0", "H2", "H5"]');
INSERT INTO "placements" VALUES(1,3,1.16279069767441511906e-01,'["H3", "H4", "H5"]');
INSERT INTO "placements" VALUES(1,4,9.30232558139536536145e-02,'["H2", "H3", "H5"]');
INSERT INTO "placements" VALUES(1,5,4.65116279069769378295e-02,'["H2", "H4", "H5"]');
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
, network_metres REAL, covered_metres REAL, "always" TEXT NOT NULL DEFAULT '[]', odds TEXT NOT NULL DEFAULT '[]', max_moves INTEGER, memory_days INTEGER NOT NULL DEFAULT 0, after_sighting REAL);
INSERT INTO "plans" VALUES(1,NULL,1,'2027-01-04T11:00:00+00:00','{"network": "mains.geojson", "levels": null, "default_level": null, "sites": "hydrants.geojson", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 60.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "layer": null, "sites_layer": null, "column": [], "where": [], "sites_where": [], "snap_metres": 1.0, "attach_metres": 30.0, "stretch_metres": null, "ranges": null, "diameter_unit": null, "risk": "COF", "risk_scale": null, "method": "cover", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "max_moves": null, "solver": "highs", "jobs": null, "cluster": null}','{"mains.geojson": "38af4aae82430d5d77d14704bda61dceaf197754fa5b32517bcdc06bd818a7db", "hydrants.geojson": "9712ff517d3b64b0cfbdf2096ece12a4d21b55f0074bda826e7834e177a998b0"}',3,'{"M0": 0.27906976744186046, "M1": 0.13953488372093026, "M2": 0.0930232558139535, "M3": 0.06976744186046513, "M4": 0.27906976744186046, "M5": 0.13953488372093026}',0.0,7.90697674418604612434e-01,7.90697674418604723456e-01,7.90697674418604612434e-01,7.90697674418604723456e-01,7.90697674418604723456e-01,6,'["M6"]',0,'cover','highs','finished',0.00999370900001395,'3777b9bc15e3a352e3e639480ae16de732b49521f11fc37f11a49dbf303c5b8b',6.18250669309613499514e+02,5.29453409278251228885e+02,'[]','[]',NULL,0,6.37596899224806445971e-01);
INSERT INTO "plans" VALUES(2,NULL,1,'2027-01-04T11:00:00+00:00','{"network": "mains.geojson", "levels": null, "default_level": null, "sites": "hydrants.geojson", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 60.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "layer": null, "sites_layer": null, "column": [], "where": [], "sites_where": [], "snap_metres": 1.0, "attach_metres": 30.0, "stretch_metres": null, "ranges": null, "diameter_unit": null, "risk": "COF", "risk_scale": null, "method": "spread", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "max_moves": 1, "solver": "highs", "jobs": null, "cluster": null}','{"mains.geojson": "38af4aae82430d5d77d14704bda61dceaf197754fa5b32517bcdc06bd818a7db", "hydrants.geojson": "9712ff517d3b64b0cfbdf2096ece12a4d21b55f0074bda826e7834e177a998b0"}',3,'{"M0": 0.27906976744186046, "M1": 0.13953488372093026, "M2": 0.0930232558139535, "M3": 0.06976744186046513, "M4": 0.27906976744186046, "M5": 0.13953488372093026}',0.0,7.90697674418602725054e-01,7.90697674418604723456e-01,7.90697674418602725054e-01,7.90697674418604723456e-01,7.90697674418604723456e-01,6,'["M6"]',0,'spread','highs','finished',2.51112569999918378016e-02,'4ef0eda38e0b4b51ed8d6c3a039b8c27ec826597cf6fe6cadf25cfb740495f50',6.18250669309613499514e+02,5.29453409278251228885e+02,'[]','[["H0", 0.26243689676720106, 0.16279069767441795], ["H1", 1.337768935256933, 0.5813953488372103], ["H2", 2.195996055849822, 0.7209302325581409], ["H3", 3.0427830522749226, 0.7906976744186026], ["H4", 0.26243689676720106, 0.16279069767441795], ["H5", 1.337768935256933, 0.5813953488372103]]',1,7,7.28023356499867935198e-01);
INSERT INTO "plans" VALUES(3,2,1,'2026-12-22T05:06:06.392531+00:00','{"network": "mains.geojson", "levels": null, "default_level": null, "sites": "hydrants.geojson", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 60.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "layer": null, "sites_layer": null, "column": [], "where": [], "sites_where": [], "snap_metres": 1.0, "attach_metres": 30.0, "stretch_metres": null, "ranges": null, "diameter_unit": null, "risk": "COF", "risk_scale": null, "method": "spread", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "max_moves": 1, "solver": "highs", "jobs": null, "cluster": null}','{"mains.geojson": "38af4aae82430d5d77d14704bda61dceaf197754fa5b32517bcdc06bd818a7db", "hydrants.geojson": "9712ff517d3b64b0cfbdf2096ece12a4d21b55f0074bda826e7834e177a998b0"}',3,'{"M0": 0.3076923076923077, "M1": 0.15384615384615385, "M3": 0.07692307692307693, "M4": 0.3076923076923077, "M5": 0.15384615384615385}',0.0,8.46153846153845590194e-01,8.46153846153846256328e-01,8.46153846153845590194e-01,8.46153846153846256328e-01,8.46153846153846256328e-01,5,'["M2", "M6"]',0,'spread','highs','finished',2.27916970000023866305e-02,'5f3abb1a5d140ed405407c96333e6629a190fd3a6c9ffffdf866ee6e1bbe37d3',6.18250669309613499514e+02,4.40656197692607861423e+02,'[]','[["H0", 0.7518818987585102, 0.38461538461538247], ["H1", 1.9877721230622734, 0.6923076923076938], ["H3", 4.291692998613255, 0.8461538461538468], ["H4", 0.7518818987585102, 0.38461538461538247], ["H5", 1.9877721230622734, 0.6923076923076938]]',1,7,NULL);
INSERT INTO "plans" VALUES(4,2,1,'2026-12-22T05:06:07.080188+00:00','{"network": "mains.geojson", "levels": null, "default_level": null, "sites": "hydrants.geojson", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 60.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "layer": null, "sites_layer": null, "column": [], "where": [], "sites_where": [], "snap_metres": 1.0, "attach_metres": 30.0, "stretch_metres": null, "ranges": null, "diameter_unit": null, "risk": "COF", "risk_scale": null, "method": "spread", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "max_moves": 1, "solver": "highs", "jobs": null, "cluster": null}','{"mains.geojson": "38af4aae82430d5d77d14704bda61dceaf197754fa5b32517bcdc06bd818a7db", "hydrants.geojson": "9712ff517d3b64b0cfbdf2096ece12a4d21b55f0074bda826e7834e177a998b0"}',4,'{"M0": 0.27906976744186046, "M1": 0.13953488372093023, "M2": 0.09302325581395349, "M3": 0.06976744186046512, "M4": 0.27906976744186046, "M5": 0.13953488372093023}',0.0,8.60465116279066410953e-01,8.60465116279069741622e-01,8.60465116279066410953e-01,8.60465116279069741622e-01,8.60465116279069741622e-01,6,'["M6"]',0,'spread','highs','finished',2.33717450000199278292e-02,'87c0f6541e4a237b89b9b2876356f4e8855181bdf43e0ec07adc88003aa0b373',6.18250669309613499514e+02,5.29453409278251228885e+02,'[]','[["H0", 0.9338958485319061, 0.44186046511627847], ["H1", 2.379782578046883, 0.7209302325581377], ["H2", 3.7510075277664208, 0.8139534883720884], ["H3", 5.113125946692431, 0.8604651162790781], ["H4", 0.9338958485319061, 0.44186046511627847], ["H5", 2.379782578046883, 0.7209302325581377]]',1,10,NULL);
INSERT INTO "plans" VALUES(5,2,1,'2026-12-22T05:06:07.437446+00:00','{"network": "mains.geojson", "levels": null, "default_level": null, "sites": "hydrants.geojson", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 60.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "layer": null, "sites_layer": null, "column": [], "where": [], "sites_where": [], "snap_metres": 1.0, "attach_metres": 30.0, "stretch_metres": null, "ranges": null, "diameter_unit": null, "risk": "COF", "risk_scale": null, "method": "spread", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "max_moves": 1, "solver": "highs", "jobs": null, "cluster": null}','{"mains.geojson": "38af4aae82430d5d77d14704bda61dceaf197754fa5b32517bcdc06bd818a7db", "hydrants.geojson": "9712ff517d3b64b0cfbdf2096ece12a4d21b55f0074bda826e7834e177a998b0"}',2,'{"M0": 0.3, "M1": 0.15000000000000002, "M2": 0.1, "M4": 0.3, "M5": 0.15000000000000002}',0.25,7.74999999999999911182e-01,0.775,7.74999999999999911182e-01,0.775,0.775,6,'["M6"]',0,'spread','highs','finished',2.07344400000124551297e-02,'3744d8e10df4ba5bca34852c912153e0aa2f30706c6ca35c4f73c67f610af715',6.18250669309613499514e+02,5.29453409278251228885e+02,'[]','[["H0", 0.16161412297274041, 0.09999999999999927], ["H1", 1.1526278025775474, 0.5500000000000003], ["H2", 1.86400941185802, 0.7000000000000005], ["H4", 0.16161412297274041, 0.09999999999999927], ["H5", 1.1526278025775474, 0.5500000000000003]]',1,4,NULL);
INSERT INTO "plans" VALUES(6,2,1,'2026-12-22T05:06:07.476871+00:00','{"network": "mains.geojson", "levels": null, "default_level": null, "sites": "hydrants.geojson", "only_listed_sites": false, "crs": null, "detect": "distance", "range_metres": 60.0, "hours": 24.0, "threshold": 1.0, "decay": 0.0, "loads": null, "measured": null, "layer": null, "sites_layer": null, "column": [], "where": [], "sites_where": [], "snap_metres": 1.0, "attach_metres": 30.0, "stretch_metres": null, "ranges": null, "diameter_unit": null, "risk": "COF", "risk_scale": null, "method": "spread", "max_sites": null, "time_limit": 60.0, "gap": 0.001, "epsilon": 0.1, "greedy": false, "cold_start": false, "max_moves": 1, "solver": "highs", "jobs": null, "cluster": null}','{"mains.geojson": "38af4aae82430d5d77d14704bda61dceaf197754fa5b32517bcdc06bd818a7db", "hydrants.geojson": "9712ff517d3b64b0cfbdf2096ece12a4d21b55f0074bda826e7834e177a998b0"}',2,'{"M0": 0.3333333333333333, "M1": 0.16666666666666666, "M4": 0.3333333333333333, "M5": 0.16666666666666666}',0.5,8.33333333333329928649e-01,8.33333333333333259318e-01,8.33333333333329928649e-01,8.33333333333333259318e-01,8.33333333333333259318e-01,5,'["M2", "M6"]',0,'spread','highs','finished',2.33144379999998818675e-02,'e3caa1825036201ffdb2e9b15b8be619a1eb3280d1f7fe9864ef77a9f4c19e56',6.18250669309613499514e+02,4.40656197692607861423e+02,'[]','[["H0", 0.6050003331397709, 0.3333333333333401], ["H1", 1.652891648733882, 0.6666666666666599], ["H4", 0.6050003331397709, 0.3333333333333401], ["H5", 1.652891648733882, 0.6666666666666599]]',1,4,NULL);
CREATE TABLE sensors (
    name TEXT PRIMARY KEY,
    serial TEXT NOT NULL,
    -- 0 for a sensor that the active plan does not count, such as one that was borrowed for a day.
    in_use INTEGER NOT NULL
);
INSERT INTO "sensors" VALUES('S1','LG-001',1);
INSERT INTO "sensors" VALUES('S2','',1);
INSERT INTO "sensors" VALUES('S3','',1);
INSERT INTO "sensors" VALUES('S4','',0);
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
INSERT INTO "sites" VALUES(1,0,'H0','Café 0','','',-99.00005,38.0004,38.0004,-99.00005,NULL,'open');
INSERT INTO "sites" VALUES(1,1,'H1','Café 1','','',-99.00005,38.0012,38.0012,-99.00005,NULL,'open');
INSERT INTO "sites" VALUES(1,2,'H2','Café 2','','',-99.00005,38.002,38.002,-99.00005,NULL,'open');
INSERT INTO "sites" VALUES(1,3,'H3','Café 3','','',-99.00005,38.0028,38.0028,-99.00005,NULL,'open');
INSERT INTO "sites" VALUES(1,4,'H4','Café 4','','',-99.00005,38.0036,38.0036,-99.00005,NULL,'open');
INSERT INTO "sites" VALUES(1,5,'H5','Café 5','','',-99.00005,38.0044,38.0044,-99.00005,NULL,'open');
CREATE TABLE variants (
    plan INTEGER PRIMARY KEY REFERENCES plans,
    closed TEXT NOT NULL,
    held TEXT NOT NULL,
    blinded TEXT NOT NULL,
    guarantee REAL NOT NULL
);
INSERT INTO "variants" VALUES(3,'["H2"]','[]','["M2"]',0.25);
INSERT INTO "variants" VALUES(4,'[]','[]','[]',8.60465116279066410953e-01);
INSERT INTO "variants" VALUES(5,'[]','["H3"]','[]',7.74999999999999911182e-01);
INSERT INTO "variants" VALUES(6,'["H2"]','["H3"]','["M2"]',0.25);
CREATE UNIQUE INDEX sites_by_id ON sites (id, network);
CREATE INDEX days_to_publish ON days (date) WHERE published < revision;
CREATE INDEX orders_by_date ON orders (date);
CREATE INDEX orders_by_status ON orders (status, date);
CREATE INDEX amendments_by_date ON amendments (date);
CREATE INDEX facts_by_kind ON facts (kind);
CREATE INDEX orders_by_sensor ON orders (sensor, date, step, "end");
COMMIT;
