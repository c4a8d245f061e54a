-- Who made a key. A key without a maker's name is the operator's. The id is cleared when that member is removed.
ALTER TABLE api_keys ADD COLUMN maker_id TEXT;
ALTER TABLE api_keys ADD COLUMN maker_name TEXT NOT NULL DEFAULT '';
-- Set when the maker's full access had an end date, so that the key lasts only while they could make it again.
ALTER TABLE api_keys ADD COLUMN depends_on_maker BOOLEAN NOT NULL DEFAULT FALSE;

-- A link counts as shown to its issuer unless it is known to have gone by mail alone.
ALTER TABLE links ADD COLUMN is_mailed BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX links_by_issuer ON links (organization, issuer);

-- The members whose existing sign-in another member has had a way into, such as a reset link.
CREATE TABLE exposed_sign_ins (
    organization TEXT NOT NULL REFERENCES organizations (slug),
    exposed_to TEXT NOT NULL,
    member_id TEXT NOT NULL,
    PRIMARY KEY (organization, exposed_to, member_id)
);
CREATE INDEX exposed_sign_ins_by_member ON exposed_sign_ins (organization, member_id);
INSERT INTO exposed_sign_ins
SELECT DISTINCT organization, actor, target FROM audit_entries AS shown
WHERE action = 'member.reset-password' AND actor IS NOT NULL AND after_json = '{"link":"shown"}' AND NOT EXISTS (
    SELECT 1 FROM audit_entries AS later
    WHERE later.organization = shown.organization AND later.seq > shown.seq
    AND later.action = 'member.delete' AND later.target IN (shown.target, shown.actor)
);
