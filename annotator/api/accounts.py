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
from annotator.projects.models import User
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


@router.get("/me", response=AccountOut)
def get_own_account(request: HttpRequest) -> User:
    return user_of(request)


@router.get("/tokens", response=Page[TokenOut])
def list_tokens(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    return paging.of_rows(user_of(request).tokens.all())


@router.post("/tokens", response=SecretOut)
def create_token(request: HttpRequest, body: NewToken) -> dict[str, Any]:
    user = user_of(request)
    token = accounts.create_token(user, cleaned(TokenForm(body.given()))["name"])
    return vars(user.tokens.get(digest=accounts.digest_of(token))) | {"token": token}


@router.delete("/tokens/{int:token_id}", response={204: None})
def revoke_token(request: HttpRequest, token_id: int) -> None:
    get_object_or_404(user_of(request).tokens, pk=token_id).delete()


@router.get("/accounts", response=Page[AccountOut])
def list_accounts(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    admin_of(request)
    return paging.of_rows(User.objects.all())


@router.patch("/accounts/{str:username}", response=AccountOut)
def change_account(request: HttpRequest, username: str, body: AccountChange) -> User:
    admin = admin_of(request)
    account = get_object_or_404(User, username=storable(username))
    if account == admin and body.active is False:
        raise InputError("You cannot deactivate your own account.")
    fields = {"is_active": body.active, "is_superuser": body.admin, "is_staff": body.admin}
    accounts.change_account(account, **{k: v for k, v in fields.items() if v is not None})
    account.refresh_from_db()
    return account
