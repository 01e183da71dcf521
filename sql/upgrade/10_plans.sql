ALTER TABLE uschema.plans ADD COLUMN format_version integer NOT NULL DEFAULT 1;
COMMENT ON COLUMN uschema.plans.format_version IS
    'How the plan''s rows are stored: 1 by version 0.1.0, and 2 from 0.2.0.';

