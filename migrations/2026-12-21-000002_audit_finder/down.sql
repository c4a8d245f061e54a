DROP INDEX audit_by_target_search;
DROP INDEX audit_by_actor_search;
DROP TABLE audit_names;
DROP TABLE audit_spans;
