-- Names are kept beside ids and keys, since evidence outlives what it is about.

-- The kind is 'role' or 'permission'. The state is 'waiting', 'approved', 'declined', 'withdrawn' or 'void'.
CREATE TABLE requests (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    number BIGINT NOT NULL,
    member_id TEXT NOT NULL,
    member_name TEXT NOT NULL,
    kind TEXT NOT NULL,
    wish_key TEXT NOT NULL,
    place TEXT,
    wish_name TEXT NOT NULL,
    hours BIGINT NOT NULL,
    reason TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    state TEXT NOT NULL,
    settled_at BIGINT,
    settled_by TEXT,
    note TEXT NOT NULL,
    PRIMARY KEY (organization, number)
);
CREATE INDEX requests_by_state ON requests (organization, state, number);
CREATE INDEX requests_by_member ON requests (organization, member_id, number);

CREATE TABLE reviews (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    number BIGINT NOT NULL,
    name TEXT NOT NULL,
    subject TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    started_by TEXT NOT NULL,
    closed_at BIGINT,
    closed_by TEXT,
    PRIMARY KEY (organization, number)
);

CREATE TABLE reviewers (
    organization TEXT NOT NULL,
    member_id TEXT NOT NULL,
    review BIGINT NOT NULL,
    PRIMARY KEY (organization, member_id, review),
    FOREIGN KEY (organization, review) REFERENCES reviews (organization, number)
);

-- The route is JSON. The verdict is 'keep', 'revoke' or empty; the outcome 'revoked', 'gone' or empty.
CREATE TABLE review_lines (
    organization TEXT NOT NULL,
    review BIGINT NOT NULL,
    line BIGINT NOT NULL,
    member_id TEXT NOT NULL,
    member_name TEXT NOT NULL,
    route TEXT NOT NULL,
    route_name TEXT NOT NULL,
    dates TEXT NOT NULL,
    verdict TEXT NOT NULL,
    note TEXT NOT NULL,
    reviewer_id TEXT,
    reviewer_name TEXT,
    decided_at BIGINT,
    outcome TEXT NOT NULL,
    PRIMARY KEY (organization, review, line),
    FOREIGN KEY (organization, review) REFERENCES reviews (organization, number)
);
CREATE INDEX review_lines_by_member ON review_lines (organization, member_id);
