DROP TABLE exposed_sign_ins;
DROP INDEX links_by_issuer;
ALTER TABLE links DROP COLUMN is_mailed;
ALTER TABLE api_keys DROP COLUMN depends_on_maker;
ALTER TABLE api_keys DROP COLUMN maker_name;
ALTER TABLE api_keys DROP COLUMN maker_id;
