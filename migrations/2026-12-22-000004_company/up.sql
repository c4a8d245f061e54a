-- The second factor: its key in base32, the last time step that was used, and the hashes of unused recovery codes.
ALTER TABLE accounts ADD COLUMN factor_secret TEXT NOT NULL DEFAULT '';
ALTER TABLE accounts ADD COLUMN factor_step BIGINT NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN recovery_codes TEXT NOT NULL DEFAULT '';

-- How an organization's members sign in. Without an issuer there is no single sign-on.
CREATE TABLE sign_in_rules (
    organization TEXT NOT NULL PRIMARY KEY REFERENCES organizations (slug),
    second_factor TEXT NOT NULL,
    issuer TEXT NOT NULL,
    client_id TEXT NOT NULL,
    client_secret TEXT NOT NULL,
    join_domains TEXT NOT NULL,
    groups_claim TEXT NOT NULL,
    is_only BOOLEAN NOT NULL
);

CREATE TABLE mapped_groups (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    group_key TEXT NOT NULL,
    claim_value TEXT NOT NULL,
    PRIMARY KEY (organization, group_key, claim_value)
);

-- Who a provider's subject is. Each has an account of its own, without a password, which opens nothing else.
CREATE TABLE identities (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    issuer TEXT NOT NULL,
    subject TEXT NOT NULL,
    member_id TEXT NOT NULL,
    account_id TEXT NOT NULL UNIQUE REFERENCES accounts (id),
    PRIMARY KEY (organization, issuer, subject),
    UNIQUE (organization, member_id)
);

-- What a directory has said about a member or a group over SCIM, as JSON, and the values that it looks them up by.
CREATE TABLE provisioned (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    kind TEXT NOT NULL,
    entry_key TEXT NOT NULL,
    user_name TEXT NOT NULL,
    external_id TEXT NOT NULL,
    emails TEXT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (organization, kind, entry_key)
);
CREATE INDEX provisioned_by_user_name ON provisioned (organization, kind, user_name);
CREATE INDEX provisioned_by_external_id ON provisioned (organization, kind, external_id);
