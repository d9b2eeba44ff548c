"""Every route. All need a signed-in user unless their view is marked `login_not_required`."""

from django.urls import URLPattern, URLResolver, include, path

from annotator.api.root import api_urls
from annotator.evaluation import curve_views, desk_score
from annotator.evaluation import views as evaluation
from annotator.jobs import views as jobs
from annotator.pool import resource_views as resources
from annotator.pool import views as pool
from annotator.pool.imports import views as imports
from annotator.training import views as training
from annotator.training.undo import views as undo

in_project: list[URLPattern | URLResolver] = [
    path("", evaluation.show_overview, name="overview"),
    path("progress/", evaluation.show_progress, name="progress"),
    path("desk/score/", desk_score.show_score, name="desk-score"),
    path("curve/", curve_views.show_curve, name="curve"),
    path("curve/csv/", curve_views.download_curve, name="curve-csv"),
    path("labels/", evaluation.manage_labels, name="labels"),
    path("settings/", training.edit_settings, name="settings"),
    path("retrain/", training.retrain_now, name="retrain"),
    path("model/", training.download_model, name="model"),
    path("data/", pool.upload_data, name="data"),
    path("imports/<int:import_id>/", imports.preview_upload, name="preview"),
    path("imports/<int:import_id>/discard/", imports.discard_upload, name="discard-upload"),
    path("imports/<int:import_id>/bad-rows/csv/", imports.download_bad_rows, name="bad-rows"),
    path("imports/<int:import_id>/file/", pool.download_upload, name="upload"),
    path("imports/<int:import_id>/undo/", undo.undo_import, name="undo-import"),
    path("resources/", resources.upload_resource, name="resources"),
    path("resources/neighbours/", resources.browse_neighbours, name="neighbours"),
    path("resources/<int:resource_id>/lists/", resources.map_word_lists, name="word-lists"),
    path("resources/<int:resource_id>/remove/", resources.remove_resource, name="remove-resource"),
    path("jobs/", jobs.show_jobs, name="jobs"),
    path("", include("annotator.labelling.urls")),
    path("", include("annotator.labelling.browse.urls")),
    path("", include("annotator.labelling.review.urls")),
    path("", include("annotator.training.labels.urls")),
    path("", include("annotator.evaluation.team.urls")),
    path("", include("annotator.evaluation.mistakes.urls")),
    path("", include("annotator.evaluation.versions.urls")),
    path("", include("annotator.evaluation.playground.urls")),
    path("", include("annotator.evaluation.starting.urls")),
]

urlpatterns = [
    path("", include("annotator.projects.urls")),
    path("jobs/<int:job_id>/cancel/", jobs.cancel_job, name="cancel-job"),
    path("projects/sample/", pool.start_sample, name="sample"),
    path("projects/<int:project_id>/", include(in_project)),
    path("", include("annotator.transfer.urls")),
    path("experiments/", include("annotator.evaluation.experiments.urls")),
    path("api/v1/", api_urls()),
]
