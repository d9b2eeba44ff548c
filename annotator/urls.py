"""Every route. All need a signed-in user but the set-up link, signing in, and the API's."""

from django.contrib.auth.views import LogoutView
from django.urls import URLPattern, URLResolver, include, path

from annotator.api.root import api_urls
from annotator.evaluation import views as evaluation
from annotator.jobs import views as jobs
from annotator.pool import resource_views as resources
from annotator.pool import views as pool
from annotator.projects import account_views as accounts
from annotator.projects import views as projects
from annotator.training import views as training

in_project: list[URLPattern | URLResolver] = [
    path("", evaluation.show_overview, name="overview"),
    path("curve/", evaluation.show_progress, name="progress"),
    path("labels/", evaluation.manage_labels, name="labels"),
    path("labels/focus/", training.steer, name="steer"),
    path("labels/<int:label_id>/", training.edit_label, name="edit-label"),
    path("labels/<int:label_id>/remove/", training.remove_label, name="remove-label"),
    path("settings/", training.edit_settings, name="settings"),
    path("retrain/", training.retrain_now, name="retrain"),
    path("model/", training.download_model, name="model"),
    path("data/", pool.upload_data, name="data"),
    path("imports/<int:import_id>/file/", pool.download_upload, name="upload"),
    path("imports/<int:import_id>/undo/", pool.undo_import, name="undo-import"),
    path("export/", pool.export_annotations, name="export"),
    path("resources/", resources.upload_resource, name="resources"),
    path("resources/neighbours/", resources.browse_neighbours, name="neighbours"),
    path("resources/<int:resource_id>/lists/", resources.map_word_lists, name="word-lists"),
    path("resources/<int:resource_id>/remove/", resources.remove_resource, name="remove-resource"),
    path("jobs/", jobs.show_jobs, name="jobs"),
    path("members/", projects.manage_members, name="members"),
    path("members/<int:user_id>/remove/", projects.remove_member, name="remove-member"),
    path("", include("annotator.labelling.urls")),
]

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
    path("jobs/<int:job_id>/cancel/", jobs.cancel_job, name="cancel-job"),
    path("projects/new/", projects.start_project, name="new-project"),
    path("projects/sample/", pool.start_sample, name="sample"),
    path("projects/<int:project_id>/", include(in_project)),
    path("api/v1/", api_urls()),
]
