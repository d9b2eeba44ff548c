"""The Accounts page. A step that ends something asks on a GET, and acts on a POST."""

from django.contrib import messages
from django.contrib.auth import logout
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.utils.text import get_text_list
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.projects import accounts, revocation
from annotator.projects.access import admin_of, whole_projects
from annotator.projects.account_views import ask_and_revoke
from annotator.projects.forms import AccountForm, errors_as_messages
from annotator.projects.invitations import open_invitations_by
from annotator.projects.links import to_pass_on
from annotator.projects.models import Membership, Project, Role, User
from annotator.projects.pages import show_next, to_show


@never_cache
def manage_accounts(request: HttpRequest) -> HttpResponse:
    admin, form = admin_of(request), AccountForm(request.POST or None)
    if form.is_valid():
        messages.success(request, f"Created {form.save()}. Add them to a project under Members.")
        return redirect("accounts")
    context: dict[str, object] = {
        "form": form,
        "accounts": User.objects.order_by("username"),
        "tokens": accounts.working_tokens().select_related("user").order_by("user__username", "id"),
    }
    for account in User.objects.filter(pk__in=to_show(request, "reset"), is_active=True):
        if not account.has_usable_password():
            link = to_pass_on(request, accounts.reset_path(account, admin))
            context |= {"link": link, "forgetful": account}
    return render(request, "projects/accounts.html", context)


def switch_account(request: HttpRequest, user_id: int) -> HttpResponse:
    """Deactivate it, or with `activate` do the opposite. A repeat changes nothing."""
    account = get_object_or_404(User.objects.exclude(pk=admin_of(request).pk), pk=user_id)
    activate, losses = "activate" in request.POST, _losses(account)
    if request.method != "POST" and account.is_active:
        context = {"account": account, "losses": losses, "leaderless": _led_only_by(account)}
        return render(request, "projects/deactivate.html", context)
    with errors_as_messages(request):
        if request.method != "POST" or not accounts.change_account(account, is_active=activate):
            _unchanged(request, f"{account} is already {'active' if activate else 'deactivated'}.")
        elif activate:
            way_in = (
                "can sign in again with their password"
                if account.has_usable_password()
                else "needs a password: use Reset password"
            )
            ended = "Their old sessions, API tokens and links do not come back."
            messages.success(request, f"{account} is active, and {way_in}. {ended}")
        else:
            ended = f"That ended {get_text_list(losses, 'and')}."
            messages.success(request, f"{account} is deactivated. {ended} Their answers stay.")
    return redirect("accounts")


def switch_admin(request: HttpRequest, user_id: int) -> HttpResponse:
    """Unmake an admin, or with `promote` make one. A repeat changes nothing."""
    admin, account = admin_of(request), get_object_or_404(User, pk=user_id)
    promote = "promote" in request.POST
    if request.method != "POST" and account.is_admin:
        lost = open_invitations_by(account) & revocation.invitations_as_admin(account)
        context = {"account": account, "invitations": lost.count()}
        return render(request, "projects/unmake_admin.html", context)
    with errors_as_messages(request):
        fields = {"is_superuser": promote, "is_staff": promote}
        if request.method != "POST" or not accounts.change_account(account, **fields):
            _unchanged(request, f"{account} is {'already' if promote else 'not'} an admin.")
        elif promote:
            messages.success(request, f"{account} is now an admin.")
        else:
            ended = "The links that they made as one have ended."
            messages.success(request, f"{account} is no longer an admin. {ended}")
            if account == admin:
                return redirect("home")
    return redirect("accounts")


@never_cache  # so that Back gives a new form, which is not taken for a repeat
def make_reset_link(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, account = admin_of(request), get_object_or_404(User, pk=user_id)
    with errors_as_messages(request):
        accounts.check_may_reset(account, admin)
        losses = ["their password", *_losses(account)]
        if request.method != "POST":
            return render(
                request, "projects/ask_reset.html", {"account": account, "losses": losses}
            )
        accounts.reset(account, admin)
        messages.success(request, f"Resetting {account} ended {get_text_list(losses, 'and')}.")
        show_next(request, "reset", account.pk)
    return redirect("accounts")


@require_POST
def sign_out_everywhere(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, account = admin_of(request), get_object_or_404(User, pk=user_id)
    revocation.end_sessions(account)
    if account == admin:
        logout(request)
    kept = "That does not end their password or API tokens; Reset password does."
    messages.success(request, f"{account} is signed out in every browser. {kept}")
    return redirect("login" if account == admin else "accounts")


def revoke_any_token(request: HttpRequest, token_id: int) -> HttpResponse:
    admin_of(request)
    return ask_and_revoke(request, accounts.working_tokens().filter(pk=token_id), "accounts")


def _losses(account: User) -> list[str]:
    """What `revocation.end_access` would end."""
    counts = {
        "API token": account.tokens.count(),
        "open invitation": open_invitations_by(account).count(),
    }
    return [
        "their sessions in every browser",
        *(f"{count} {thing}{pluralize(count)}" for thing, count in counts.items() if count),
        "any earlier reset link for them" + (" or made by them" if account.is_admin else ""),
    ]


def _led_only_by(account: User) -> QuerySet[Project]:
    leads = Membership.objects.filter(role=Role.LEAD, user__is_active=True)
    theirs = whole_projects().filter(pk__in=leads.filter(user=account).values("project"))
    return theirs.exclude(pk__in=leads.exclude(user=account).values("project"))


def _unchanged(request: HttpRequest, reason: str) -> None:
    messages.info(request, f"{reason} Nothing was changed.")
