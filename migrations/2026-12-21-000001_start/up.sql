-- One set of migrations serves SQLite and PostgreSQL: only TEXT, BIGINT and BOOLEAN,
-- no generated keys, and instants as microseconds since 1970.

CREATE TABLE organizations (
    slug TEXT NOT NULL PRIMARY KEY,
    revision BIGINT NOT NULL,
    audit_length BIGINT NOT NULL,
    audit_head TEXT NOT NULL
);

-- One row for each member, role, permission and so on. The body is the JSON that audit entries hold.
CREATE TABLE entries (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    kind TEXT NOT NULL,
    entry_key TEXT NOT NULL,
    created_seq BIGINT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (organization, kind, entry_key)
);

CREATE TABLE audit_entries (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    seq BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    recorded_at BIGINT NOT NULL,
    actor TEXT,
    actor_name TEXT NOT NULL,
    source TEXT NOT NULL,
    action TEXT NOT NULL,
    kind TEXT NOT NULL,
    target TEXT NOT NULL,
    target_name TEXT NOT NULL,
    -- Actor and target in lower case, so that search does not depend on a database's case rules.
    actor_search TEXT NOT NULL,
    target_search TEXT NOT NULL,
    previous_hash TEXT NOT NULL,
    hash TEXT NOT NULL,
    before_json TEXT,
    after_json TEXT,
    PRIMARY KEY (organization, seq)
);
CREATE INDEX audit_by_target ON audit_entries (organization, target, seq);
CREATE INDEX audit_by_action ON audit_entries (organization, action, seq);

CREATE TABLE accounts (
    id TEXT NOT NULL PRIMARY KEY,
    email TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    is_operator BOOLEAN NOT NULL,
    may_create_organizations BOOLEAN NOT NULL,
    -- 'light', 'dark', or empty to follow the device.
    theme TEXT NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE memberships (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    member_id TEXT NOT NULL,
    account_id TEXT NOT NULL REFERENCES accounts (id),
    -- Sessions that began until then no longer open this organization.
    sessions_ended_at BIGINT NOT NULL,
    PRIMARY KEY (organization, member_id),
    UNIQUE (account_id, organization)
);

-- Single-use links. A missing issuer is the operator.
CREATE TABLE links (
    hash TEXT NOT NULL PRIMARY KEY,
    purpose TEXT NOT NULL,
    organization TEXT REFERENCES organizations (slug),
    member_id TEXT,
    issuer TEXT,
    account_id TEXT REFERENCES accounts (id),
    message TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX links_by_member ON links (organization, member_id);

CREATE TABLE api_keys (
    hash TEXT NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL REFERENCES organizations (slug),
    name TEXT NOT NULL,
    member_id TEXT,
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    last_used_at BIGINT,
    UNIQUE (organization, name)
);

CREATE TABLE sessions (
    hash TEXT NOT NULL PRIMARY KEY,
    account_id TEXT NOT NULL REFERENCES accounts (id),
    state TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    seen_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_account ON sessions (account_id);

-- Sign-ins and refused actions. An empty organization is the server's own log.
CREATE TABLE sign_ins (
    id TEXT NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL,
    outcome TEXT NOT NULL,
    recorded_at BIGINT NOT NULL,
    who TEXT NOT NULL,
    address TEXT NOT NULL,
    detail TEXT NOT NULL,
    repeats BIGINT NOT NULL
);
CREATE INDEX sign_ins_by_time ON sign_ins (organization, outcome, recorded_at);

CREATE TABLE throttles (
    bucket TEXT NOT NULL PRIMARY KEY,
    attempts BIGINT NOT NULL,
    resets_at BIGINT NOT NULL
);
CREATE INDEX throttles_by_reset ON throttles (resets_at);

CREATE TABLE server_values (
    name TEXT NOT NULL PRIMARY KEY,
    content TEXT NOT NULL
);
INSERT INTO server_values (name, content) VALUES ('lock', '');

-- A file on its way through the console's import, for an hour. A table is kept as its cells, without password columns.
CREATE TABLE uploads (
    id TEXT NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL REFERENCES organizations (slug),
    account_id TEXT NOT NULL REFERENCES accounts (id),
    name TEXT NOT NULL,
    content TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    -- Set while it is being applied.
    started_at BIGINT,
    -- What to tell the member once that has ended. The content is emptied if it went through.
    outcome TEXT
);
