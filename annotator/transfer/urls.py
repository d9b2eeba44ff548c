from django.urls import path

from annotator.transfer import views

urlpatterns = [
    path("projects/import/", views.import_project, name="import-project"),
    path("projects/<int:project_id>/exports/", views.choose_export, name="exports"),
    path("projects/<int:project_id>/export/", views.export_annotations, name="export"),
    path(
        "projects/<int:project_id>/export/summary/", views.summarise_export, name="export-summary"
    ),
    path("projects/<int:project_id>/export/archive/", views.download_archive, name="archive"),
    path("projects/<int:project_id>/delete/", views.delete_project, name="delete-project"),
]
