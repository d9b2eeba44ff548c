from django.urls import path

from annotator.evaluation.experiments import views

urlpatterns = [
    path("", views.list_experiments, name="experiments"),
    path("new/", views.start_from_files, name="new-experiment"),
    path("new/project/", views.start_from_project, name="new-project-experiment"),
    path("<int:experiment_id>/", views.show_experiment, name="experiment"),
    path("<int:experiment_id>/means/", views.download_means, name="experiment-means"),
    path("<int:experiment_id>/runs/", views.download_runs, name="experiment-runs"),
    path("<int:experiment_id>/cancel/", views.cancel_experiment, name="cancel-experiment"),
    path("<int:experiment_id>/delete/", views.delete_experiment, name="delete-experiment"),
]
