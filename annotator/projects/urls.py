from django.urls import path

from annotator.projects import account_views as accounts
from annotator.projects import admin_views as admins
from annotator.projects import member_views as members
from annotator.projects import views as projects

urlpatterns = [
    path("", projects.list_projects, name="home"),
    path("setup/<str:token>/", accounts.create_first_admin, name="setup"),
    path("login/", accounts.sign_in, name="login"),
    path("logout/", accounts.sign_out, name="logout"),
    path("password/", accounts.change_password, name="password"),
    path("tokens/", accounts.manage_tokens, name="tokens"),
    path("tokens/<int:token_id>/revoke/", accounts.revoke_token, name="revoke-token"),
    path("accounts/", admins.manage_accounts, name="accounts"),
    path("accounts/<int:user_id>/switch/", admins.switch_account, name="switch-account"),
    path("accounts/<int:user_id>/admin/", admins.switch_admin, name="switch-admin"),
    path("accounts/<int:user_id>/reset/", admins.make_reset_link, name="make-reset-link"),
    path("accounts/<int:user_id>/sign-out/", admins.sign_out_everywhere, name="sign-out-account"),
    path(
        "accounts/tokens/<int:token_id>/revoke/", admins.revoke_any_token, name="revoke-any-token"
    ),
    path(
        "reset/<int:user_id>/<int:admin_id>/<str:token>/",
        accounts.reset_password,
        name="reset-password",
    ),
    path("join/<str:token>/", members.join, name="join"),
    path("projects/new/", projects.start_project, name="new-project"),
    path("projects/<int:project_id>/members/", members.manage_members, name="members"),
    path(
        "projects/<int:project_id>/members/<int:user_id>/demote/",
        members.demote_member,
        name="demote-member",
    ),
    path("projects/<int:project_id>/invitations/", members.invite, name="invite"),
    path(
        "projects/<int:project_id>/invitations/<int:invitation_id>/revoke/",
        members.revoke_invitation,
        name="revoke-invitation",
    ),
]
