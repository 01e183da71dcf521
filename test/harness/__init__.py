"""Throwaway PostgreSQL and MongoDB servers, for the tests, the demo and the benchmark."""
