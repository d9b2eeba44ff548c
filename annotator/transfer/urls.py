from django.urls import path

from annotator.transfer import views

urlpatterns = [
    path("projects/<int:project_id>/exports/", views.choose_export, name="exports"),
    path("projects/<int:project_id>/export/", views.export_annotations, name="export"),
]
