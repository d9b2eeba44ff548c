"""Admins, password resets and API tokens."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.contenttypes.models import ContentType
from django.core import signing
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from annotator.database.prepared import prepared
from annotator.projects.models import ApiToken, User
from annotator.projects.revocation import end_access, end_admin_links
from tagger.errors import InputError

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
    """Call it in a transaction: it takes a lock, so that the link works only once."""
    try:
        signing.TimestampSigner(salt=_SALT, sep=".").unsign(token, max_age=SETUP_LINK_LASTS)
    except signing.BadSignature:
        return False
    # There may be no account to lock yet, but there is always the row that names their table.
    ContentType.objects.select_for_update().get(app_label="projects", model="user")
    return not admin_exists()


def change_account(account: User, **fields: bool) -> bool:
    """Set the fields, unless that would leave no admin who can sign in. False if none changes.

    Giving a right back revokes as taking it does. That catches what release 0.2.0 only
    suspended, and what was made at the very moment that the right was taken.
    """
    admins = User.objects.filter(is_superuser=True, is_active=True)
    with transaction.atomic():
        list(admins.select_for_update(no_key=True).order_by("pk"))  # two may unmake each other
        stored = User.objects.select_for_update(no_key=True).get(pk=account.pk)
        changed = {name for name, value in fields.items() if getattr(stored, name) != value}
        User.objects.filter(pk=account.pk).update(**fields)
        if not admins.exists():
            raise InputError(f"{account} is the last admin. Make somebody else an admin first.")
        if "is_active" in changed:
            end_access(account)
        elif "is_superuser" in changed:
            end_admin_links(account)
    return bool(changed - {"is_staff"})


def check_may_reset(account: User, admin: User) -> None:
    if account == admin:
        raise InputError("To change your own password, click your username at the top of a page.")
    if not account.is_active:
        raise InputError(f"{account} is deactivated. Activate the account first.")


def reset(account: User, admin: User) -> None:
    """End the password and all other access. Only a new `reset_path` gets its holder back in."""
    check_may_reset(account, admin)
    with transaction.atomic():
        User.objects.filter(pk=account.pk).update(password=make_password(None))
        end_access(account)


def reset_path(account: User, admin: User) -> str:
    """Where the account's password is set. It dies once that changes, or its holder signs in."""
    account = User.objects.get(pk=account.pk)
    token = _reset_tokens(account, User.objects.get(pk=admin.pk)).make_token(account)
    return reverse("reset-password", args=[account.pk, admin.pk, token])


def account_to_reset(user_id: int, admin_id: int, token: str) -> User | None:
    """Call it in a transaction: it locks the account, so that a link works only once."""
    active = User.objects.filter(is_active=True)
    account = active.select_for_update(no_key=True).filter(pk=user_id).first()
    admin = active.filter(pk=admin_id, is_superuser=True).first()
    if account and admin and _reset_tokens(account, admin).check_token(account, token):
        return account
    return None


def _reset_tokens(account: User, admin: User) -> PasswordResetTokenGenerator:
    tokens = PasswordResetTokenGenerator()
    tokens.key_salt = f"forenoon.reset.{admin.pk}"
    if account.own_link_version or admin.made_link_version:  # release 0.2.0 signed without them
        tokens.key_salt += f".{account.own_link_version}.{admin.made_link_version}"
    return tokens


@contextmanager
def still_signed_in(user: User) -> Iterator[None]:
    """A transaction in which to make a secret, so that none slips past a reset that is going on."""
    same = User.objects.filter(pk=user.pk, own_link_version=user.own_link_version)
    with transaction.atomic():
        if not same.select_for_update(no_key=True):
            raise PermissionDenied("Your access has just been ended. Nothing was changed.")
        yield


def create_token(user: User, name: str) -> str:
    return issue_token(ApiToken(user=user, name=name))


def issue_token(token: ApiToken) -> str:
    """Give it a new secret, which is returned and never stored."""
    secret = f"fn_{secrets.token_hex(24)}"
    token.digest, token.ending = digest_of(secret), secret[-4:]
    token.save(force_update=token.pk is not None)  # a revoked one must not be stored again
    return secret


def working_tokens() -> QuerySet[ApiToken]:
    return ApiToken.objects.filter(user__is_active=True)


def user_with_token(token: str) -> User | None:
    return next(iter(_holders(digest_of(token))), None)


@prepared
def _holders(digest: str) -> QuerySet[User]:
    return User.objects.filter(tokens__digest=digest, is_active=True)


def digest_of(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
