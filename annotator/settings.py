"""All settings. What an installation may change comes from the environment: see docs/admins.md."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured
from django.http.request import split_domain_port

from annotator import proxy
from annotator.datafolder import open_data_folder
from annotator.operations.storage.choice import chosen_storage

DATA_FOLDER, SECRET_KEY = open_data_folder()
DEBUG = False

_hosts = os.environ.get("FORENOON_HOSTS", "").replace(",", " ").split()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *_hosts]
CSRF_TRUSTED_ORIGINS = [f"https://{host}" for host in _hosts if host != "*"]

# Behind a proxy that ends HTTPS: see docs/security.md.
PUBLIC_URL = proxy.public_url(os.environ.get("FORENOON_URL", ""))
PROXIES = proxy.networks(os.environ.get("FORENOON_PROXIES") or "127.0.0.1, ::1")
if PUBLIC_URL:
    SECURE_SSL_HOST = PUBLIC_URL.removeprefix("https://")
    ALLOWED_HOSTS.append(split_domain_port(SECURE_SSL_HOST)[0])
    CSRF_TRUSTED_ORIGINS.append(PUBLIC_URL)
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")  # `trust_proxy` vouches for it
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "annotator.database",
    "annotator.projects",
    "annotator.jobs",
    "annotator.pool",
    "annotator.labelling",
    "annotator.training",
    "annotator.evaluation",
    "annotator.transfer",
    "annotator.operations",
    "annotator.serving",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "ninja",
]
MIDDLEWARE = [
    "annotator.middleware.content_security_policy",
    "annotator.jobs.health.answer_health_checks",
    "annotator.proxy.trust_proxy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "annotator.projects.csrf.EarlierTokens",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "annotator.middleware.reload_when_signed_out",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "annotator.serving.repeats.RepeatGuard",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
CSRF_FAILURE_VIEW = "annotator.projects.csrf.refuse"
ROOT_URLCONF = "annotator.urls"


def _database(url: str | None) -> dict[str, Any]:
    database: dict[str, Any] = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_FOLDER / "forenoon.sqlite3",
    }
    if url:
        if not url.startswith(("postgres://", "postgresql://", "sqlite://")):
            raise ImproperlyConfigured("DATABASE_URL must start with postgresql:// or sqlite://.")
        try:
            database = dict(dj_database_url.parse(url))
        except ValueError as error:
            raise ImproperlyConfigured(f"DATABASE_URL cannot be read: {error}") from None
    if database["ENGINE"].endswith("sqlite3"):
        # A deferred transaction that reads and then writes fails at once, whatever the timeout.
        database["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            # Some builds do not sync each commit, and a plain sync on macOS stops at the drive's
            # cache.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA fullfsync=ON",
        }
    else:
        # By default, a server that has vanished is waited for far longer than a job's heartbeat.
        patience = {"connect_timeout": 10, "keepalives_idle": 10, "keepalives_interval": 5}
        patience |= {"keepalives_count": 3, "tcp_user_timeout": 25_000}
        database["OPTIONS"] = patience | database.get("OPTIONS", {})
    return database | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}


DATABASES = {"default": _database(os.environ.get("DATABASE_URL"))}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = os.environ.get("REDIS_URL", "")
if REDIS_URL and not REDIS_URL.startswith(("redis://", "rediss://", "redis+socket://")):
    raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or redis+socket://.")

AUTH_USER_MODEL = "projects.User"
AUTHENTICATION_BACKENDS = ["annotator.projects.sessions.Backend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
SESSION_ENGINE = "annotator.projects.sessions"
SESSION_COOKIE_NAME = "forenoon_session"  # cookies are shared by all ports of a host

# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
_package = Path(__file__).resolve().parent
_assets = _package if (_package / "templates").is_dir() else _package.parent
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
FORM_RENDERER = "annotator.projects.forms.Renderer"

_plotly = find_spec("plotly")
assert _plotly is not None
STATIC_URL = "/static/"
STATICFILES_DIRS = [
    _assets / "static",
    ("plotly", Path(str(_plotly.origin)).parent / "package_data"),
]
WHITENOISE_USE_FINDERS = True  # no collectstatic step

MEDIA_ROOT, _files = chosen_storage(DATA_FOLDER)  # never served: each download is authorised
STORAGES = {
    "default": _files,
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
DATA_UPLOAD_MAX_NUMBER_FILES = 500  # each holds a file descriptor until the request ends

_shard_words = os.environ.get("FORENOON_SHARD_WORDS") or "250000"
if not _shard_words.isdecimal() or int(_shard_words) < 1000:
    raise ImproperlyConfigured(
        f"FORENOON_SHARD_WORDS must be a whole number from 1000 up, not {_shard_words!r}."
    )
SHARD_WORDS = int(_shard_words)

USE_I18N = False
TIME_ZONE = "UTC"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "django.security.DisallowedHost": {"level": "CRITICAL"},  # 400.html tells the visitor
        "waitress.queue": {"level": "ERROR"},
    },
}
