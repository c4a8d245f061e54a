-- Both tables are derived from the audit log, and let a search skip most of it.

-- The times within each run of 1,024 entries. The log is only nearly in order of time.
CREATE TABLE audit_spans (
    organization TEXT NOT NULL,
    span BIGINT NOT NULL,
    earliest BIGINT NOT NULL,
    latest BIGINT NOT NULL,
    PRIMARY KEY (organization, span)
);
INSERT INTO audit_spans
SELECT organization, seq / 1024, MIN(recorded_at), MAX(recorded_at) FROM audit_entries GROUP BY organization, seq / 1024;

-- Each distinct actor_search and target_search. The side is 'actor' or 'target'.
CREATE TABLE audit_names (
    organization TEXT NOT NULL,
    side TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (organization, side, name)
);
INSERT INTO audit_names SELECT DISTINCT organization, 'actor', actor_search FROM audit_entries;
INSERT INTO audit_names SELECT DISTINCT organization, 'target', target_search FROM audit_entries;

CREATE INDEX audit_by_actor_search ON audit_entries (organization, actor_search, seq);
CREATE INDEX audit_by_target_search ON audit_entries (organization, target_search, seq);
