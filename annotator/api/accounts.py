"""The calls for the caller's own tokens, and an admin's for accounts."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema
from pydantic import StrictBool

from annotator.api.bodies import Strict, Text, cleaned
from annotator.api.paging import Page, Paging
from annotator.jobs.running import storable
from annotator.projects import accounts
from annotator.projects.access import admin_of, user_of
from annotator.projects.forms import TokenForm
from annotator.projects.links import to_pass_on
from annotator.projects.models import ApiToken, User
from annotator.projects.revocation import end_sessions
from tagger.errors import InputError

router = Router()


class NewToken(Strict):
    name: Text


class TokenOut(Schema):
    id: int
    name: str
    ending: str = Field(description="Its last four characters.")
    created_at: datetime


class SecretOut(TokenOut):
    token: str = Field(description="It cannot be had again.")


class AccountOut(Schema):
    username: str
    admin: bool = Field(validation_alias="is_superuser")
    active: bool = Field(validation_alias="is_active")


class AccountChange(Strict):
    admin: StrictBool | None = None
    active: StrictBool | None = None


class ResetOut(Schema):
    url: str = Field(description="It sets the password. It works once, for three days.")


@router.get("/me", response=AccountOut)
def get_own_account(request: HttpRequest) -> User:
    return user_of(request)


@router.get("/tokens", response=Page[TokenOut])
def list_tokens(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    return paging.of_rows(user_of(request).tokens.all())


@router.post("/tokens", response=SecretOut)
def create_token(request: HttpRequest, body: NewToken) -> dict[str, Any]:
    user = user_of(request)
    token = ApiToken(user=user, **cleaned(TokenForm(body.given())))
    with accounts.still_signed_in(user):
        secret = accounts.issue_token(token)
    return vars(token) | {"token": secret}


@router.delete("/tokens/{int:token_id}", response={204: None})
def revoke_token(request: HttpRequest, token_id: int) -> None:
    get_object_or_404(user_of(request).tokens, pk=token_id).delete()


@router.get("/accounts", response=Page[AccountOut])
def list_accounts(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    admin_of(request)
    return paging.of_rows(User.objects.all())


@router.patch("/accounts/{str:username}", response=AccountOut)
def change_account(request: HttpRequest, username: str, body: AccountChange) -> User:
    """Deactivating it ends its sessions, tokens and links for good."""
    account = _account_for(request, username)
    if account == user_of(request) and body.active is False:
        raise InputError("You cannot deactivate your own account.")
    fields = {"is_active": body.active, "is_superuser": body.admin, "is_staff": body.admin}
    accounts.change_account(account, **{k: v for k, v in fields.items() if v is not None})
    account.refresh_from_db()
    return account


@router.get("/accounts/{str:username}/tokens", response=Page[TokenOut])
def list_account_tokens(
    request: HttpRequest, username: str, paging: Query[Paging]
) -> dict[str, Any]:
    return paging.of_rows(accounts.working_tokens().filter(user=_account_for(request, username)))


@router.delete("/accounts/{str:username}/tokens/{int:token_id}", response={204: None})
def revoke_account_token(request: HttpRequest, username: str, token_id: int) -> None:
    get_object_or_404(_account_for(request, username).tokens, pk=token_id).delete()


@router.post("/accounts/{str:username}/sign-out", response={204: None})
def sign_out_everywhere(request: HttpRequest, username: str) -> None:
    """End its sessions in every browser. Its password and tokens go on working."""
    end_sessions(_account_for(request, username))


@router.post("/accounts/{str:username}/reset", response=ResetOut)
def reset_password(request: HttpRequest, username: str) -> dict[str, str]:
    """End its password, sessions, tokens and links at once, and make a link that sets a new one."""
    account, admin = _account_for(request, username), user_of(request)
    accounts.reset(account, admin)
    return {"url": to_pass_on(request, accounts.reset_path(account, admin)).url}


def _account_for(request: HttpRequest, username: str) -> User:
    admin_of(request)
    return get_object_or_404(User, username=storable(username))
