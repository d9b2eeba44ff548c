from django.contrib.auth.views import LogoutView
from django.urls import path

from annotator.projects import account_views as accounts
from annotator.projects import member_views as members
from annotator.projects import views as projects

urlpatterns = [
    path("", projects.list_projects, name="home"),
    path("setup/<str:token>/", accounts.create_first_admin, name="setup"),
    path("login/", accounts.sign_in, name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", accounts.change_password, name="password"),
    path("tokens/", accounts.manage_tokens, name="tokens"),
    path("tokens/<int:token_id>/revoke/", accounts.revoke_token, name="revoke-token"),
    path("accounts/", accounts.manage_accounts, name="accounts"),
    path("accounts/<int:user_id>/switch/", accounts.switch_account, name="switch-account"),
    path("accounts/<int:user_id>/admin/", accounts.switch_admin, name="switch-admin"),
    path("accounts/<int:user_id>/reset/", accounts.make_reset_link, name="make-reset-link"),
    path(
        "reset/<int:user_id>/<int:admin_id>/<str:token>/",
        accounts.reset_password,
        name="reset-password",
    ),
    path("join/<str:token>/", members.join, name="join"),
    path("projects/new/", projects.start_project, name="new-project"),
    path("projects/<int:project_id>/members/", members.manage_members, name="members"),
    path("projects/<int:project_id>/invitations/", members.invite, name="invite"),
    path(
        "projects/<int:project_id>/invitations/<int:invitation_id>/revoke/",
        members.revoke_invitation,
        name="revoke-invitation",
    ),
]
