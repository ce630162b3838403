-- Per component: its length in metres, and the piece of the network that it lies in.
ALTER TABLE networks ADD COLUMN lengths BLOB;
ALTER TABLE networks ADD COLUMN pieces BLOB;
-- Breaks and unattached sites, a list of [kind, id, other, metres, lon, lat].
ALTER TABLE networks ADD COLUMN flaws TEXT NOT NULL DEFAULT '[]';
-- The coordinate system of x and y, where a layer supplied it.
ALTER TABLE networks ADD COLUMN crs TEXT;

-- The length of all pipes, and of those that the guarantee covers. NULL where there are no lengths.
ALTER TABLE plans ADD COLUMN network_metres REAL;
ALTER TABLE plans ADD COLUMN covered_metres REAL;
