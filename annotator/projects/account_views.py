"""Signing up the first admin, managing accounts, and a person's own password and tokens."""

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.core.exceptions import NON_FIELD_ERRORS
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.projects import accounts
from annotator.projects.access import admin_of, user_of
from annotator.projects.forms import (
    AccountForm,
    NewPasswordForm,
    ResetForm,
    SignInForm,
    SignUpForm,
    TokenForm,
)
from annotator.projects.links import to_pass_on
from annotator.projects.models import User
from annotator.projects.throttling import forget_guesses, remember_browser
from tagger.errors import InputError


class _SignIn(LoginView):
    template_name = "projects/login.html"
    form_class = SignInForm

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        return remember_browser(super().form_valid(form), form.get_user().get_username())

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error(NON_FIELD_ERRORS, "throttled"):
            response.status_code = 429
        return response


@login_not_required
def sign_in(request: HttpRequest) -> HttpResponseBase:
    return _SignIn.as_view(extra_context={"needs_admin": not accounts.admin_exists()})(request)


@login_not_required
def create_first_admin(request: HttpRequest, token: str) -> HttpResponse:
    form = SignUpForm(request.POST or None)
    with transaction.atomic():
        if not accounts.opens_setup(token):
            return render(request, "projects/setup_expired.html", status=404)
        if not form.is_valid():
            return render(request, "projects/setup.html", {"form": form})
        form.instance.is_superuser = form.instance.is_staff = True
        admin = form.save()
    login(request, admin)
    return remember_browser(redirect("home"), admin.username)


def manage_accounts(request: HttpRequest) -> HttpResponse:
    admin_of(request)
    form = AccountForm(request.POST or None)
    if form.is_valid():
        messages.success(request, f"Created {form.save()}. Add them to a project under Members.")
        return redirect("accounts")
    return _accounts_page(request, form)


@require_POST
def switch_account(request: HttpRequest, user_id: int) -> HttpResponse:
    others = User.objects.exclude(pk=admin_of(request).pk)
    _change(request, get_object_or_404(others, pk=user_id), is_active="activate" in request.POST)
    return redirect("accounts")


@require_POST
def switch_admin(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, account = admin_of(request), get_object_or_404(User, pk=user_id)
    promote = "promote" in request.POST
    if _change(request, account, is_superuser=promote, is_staff=promote):
        messages.success(request, f"{account} is {'now' if promote else 'no longer'} an admin.")
        if account == admin and not promote:
            return redirect("home")
    return redirect("accounts")


@never_cache
@require_POST
def make_reset_link(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, account = admin_of(request), get_object_or_404(User, pk=user_id, is_active=True)
    link = to_pass_on(request, accounts.reset_path(account, admin))
    return _accounts_page(request, AccountForm(), link=link, forgetful=account)


@never_cache
@login_not_required
def reset_password(request: HttpRequest, user_id: int, admin_id: int, token: str) -> HttpResponse:
    with transaction.atomic():
        account = accounts.account_to_reset(user_id, admin_id, token)
        if account is None:
            return render(request, "projects/reset_expired.html", status=404)
        form = ResetForm(account, request.POST or None)
        if not form.is_valid():
            return render(request, "projects/reset.html", {"form": form, "account": account})
        form.save()
    forget_guesses(account.username)
    login(request, account)
    messages.success(request, "Your password is changed.")
    return remember_browser(redirect("home"), account.username)


def change_password(request: HttpRequest) -> HttpResponse:
    form = NewPasswordForm(request)
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed.")
        return redirect("home")
    return render(request, "projects/password.html", {"form": form})


@never_cache
def manage_tokens(request: HttpRequest) -> HttpResponse:
    user, form, new_token = user_of(request), TokenForm(request.POST or None), None
    if form.is_valid():
        new_token, form = accounts.create_token(user, form.cleaned_data["name"]), TokenForm()
    context = {"form": form, "tokens": user.tokens.order_by("-id"), "new_token": new_token}
    return render(request, "projects/tokens.html", context)


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    get_object_or_404(user_of(request).tokens, pk=token_id).delete()
    messages.success(request, "The token is revoked.")
    return redirect("tokens")


def _accounts_page(request: HttpRequest, form: AccountForm, **more: object) -> HttpResponse:
    context = {"form": form, "accounts": User.objects.order_by("username"), **more}
    return render(request, "projects/accounts.html", context)


def _change(request: HttpRequest, account: User, **fields: bool) -> bool:
    try:
        accounts.change_account(account, **fields)
    except InputError as error:
        messages.error(request, str(error))
        return False
    return True
