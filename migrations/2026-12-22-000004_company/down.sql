DROP TABLE provisioned;
DROP TABLE identities;
DROP TABLE mapped_groups;
DROP TABLE sign_in_rules;
ALTER TABLE accounts DROP COLUMN recovery_codes;
ALTER TABLE accounts DROP COLUMN factor_step;
ALTER TABLE accounts DROP COLUMN factor_secret;
