-- A spread plan has no rows in `placements`. Each draw holds the sites in `always`, and fills up
-- from `odds`, a list of [site, odds, share].
ALTER TABLE plans ADD COLUMN "always" TEXT NOT NULL DEFAULT '[]';
ALTER TABLE plans ADD COLUMN odds TEXT NOT NULL DEFAULT '[]';
ALTER TABLE plans ADD COLUMN max_moves INTEGER;
ALTER TABLE plans ADD COLUMN memory_days INTEGER NOT NULL DEFAULT 0;
-- NULL in a plan from format 1, for which it is computed when needed.
ALTER TABLE plans ADD COLUMN after_sighting REAL;
