"""Databases and Redis key spaces of a test's own, on servers that already run."""

import os
import secrets
from contextlib import contextmanager

import psycopg
import redis
from sqlalchemy import make_url

from tests.support.outside import missing

POSTGRESQL = os.environ.get("WEARLINE_TEST_POSTGRESQL", "postgresql://127.0.0.1/postgres")
REDIS = os.environ.get("WEARLINE_TEST_REDIS", "redis://127.0.0.1")


@contextmanager
def postgresql_database():
    """The URL of a new, empty database."""
    try:
        admin = psycopg.connect(POSTGRESQL, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        missing("no PostgreSQL answers; set WEARLINE_TEST_POSTGRESQL to the URL of one")
    name = f"wearline_test_{secrets.token_hex(6)}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def redis_space():
    """Settings for a broker whose keys nobody else has."""
    prefix = f"wearline-test-{secrets.token_hex(6)}:"
    with redis.Redis.from_url(REDIS) as server:
        try:
            server.ping()
        except redis.RedisError:
            missing("no Redis answers; set WEARLINE_TEST_REDIS to the URL of one")
        try:
            yield {"broker_url": REDIS, "broker_prefix": prefix}
        finally:
            for key in server.scan_iter(f"{prefix}*"):
                server.delete(key)
