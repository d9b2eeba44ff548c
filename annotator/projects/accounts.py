"""The first admin, and API tokens."""

import hashlib
import secrets
from datetime import timedelta

from django.core import signing
from django.urls import reverse

from annotator.projects.models import ApiToken, User

SETUP_LINK_LASTS = timedelta(days=1)
_SALT = "forenoon.setup"


def admin_exists() -> bool:
    return User.objects.filter(is_superuser=True).exists()


def setup_path() -> str | None:
    """Where the first admin is created. The link dies as soon as there is one."""
    if admin_exists():
        return None
    signed = signing.TimestampSigner(salt=_SALT, sep=".").sign("admin")
    return reverse("setup", args=[signed])


def opens_setup(token: str) -> bool:
    try:
        signing.TimestampSigner(salt=_SALT, sep=".").unsign(token, max_age=SETUP_LINK_LASTS)
    except signing.BadSignature:
        return False
    return not admin_exists()


def create_token(user: User, name: str) -> str:
    token = f"fn_{secrets.token_hex(24)}"
    ApiToken.objects.create(user=user, name=name, digest=_digest(token), ending=token[-4:])
    return token


def user_with_token(token: str) -> User | None:
    return User.objects.filter(tokens__digest=_digest(token), is_active=True).first()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
