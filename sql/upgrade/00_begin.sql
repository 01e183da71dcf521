\echo Use "ALTER EXTENSION uschema_migrate UPDATE TO '0.2.0'" to load this file. \quit

