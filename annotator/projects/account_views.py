"""Signing in and out, signing up the first admin, and a person's own password and tokens."""

from django.contrib import messages
from django.contrib.auth import login, logout, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.core.exceptions import NON_FIELD_ERRORS
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.middleware.csrf import rotate_token
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.projects import accounts
from annotator.projects.access import user_of
from annotator.projects.forms import (
    NewPasswordForm,
    ResetForm,
    SignInForm,
    SignUpForm,
    TokenForm,
)
from annotator.projects.models import ApiToken
from annotator.projects.pages import already_gone, show_next, to_show
from annotator.projects.revocation import end_access
from annotator.projects.throttling import forget_guesses, remember_browser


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
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    logout(request)
    rotate_token(request)  # the old secret stays good for this person, so it must not lie about
    return redirect("login")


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
        end_access(account)  # a link from release 0.2.0 has ended nothing yet
    forget_guesses(account.username)
    login(request, account)
    messages.success(request, "Your password is changed.")
    return remember_browser(redirect("home"), account.username)


def change_password(request: HttpRequest) -> HttpResponse:
    user, form = user_of(request), NewPasswordForm(request)
    if not form.is_valid():
        return render(request, "projects/password.html", {"form": form})
    form.save(commit=False)
    with accounts.still_signed_in(user):
        user.save(update_fields=["password"])
    update_session_auth_hash(request, user)
    messages.success(request, "Your password is changed, and other browsers are signed out.")
    return redirect("home")


@never_cache
def manage_tokens(request: HttpRequest) -> HttpResponse:
    user, form = user_of(request), TokenForm(request.POST or None)
    if form.is_valid():
        token = ApiToken(user=user, **form.cleaned_data)
        with accounts.still_signed_in(user):
            accounts.issue_token(token)
        show_next(request, "token", token.pk)
        return redirect("tokens")
    context: dict[str, object] = {"form": form, "tokens": user.tokens.order_by("-id")}
    for token in user.tokens.filter(pk__in=to_show(request, "token")):
        context["new_token"] = accounts.issue_token(token)
    return render(request, "projects/tokens.html", context)


def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    return ask_and_revoke(request, user_of(request).tokens.filter(pk=token_id), "tokens")


def ask_and_revoke(request: HttpRequest, tokens: QuerySet[ApiToken], back: str) -> HttpResponse:
    if (token := tokens.select_related("user").first()) is None:
        return already_gone(request, "There is no such token any more", reverse(back))
    if request.method != "POST":
        return render(request, "projects/revoke_token.html", {"token": token, "back": back})
    token.delete()
    messages.success(request, f"The token “{token}” of {token.user} is revoked.")
    return redirect(back)
