from django.urls import path

from annotator.evaluation.versions import views

urlpatterns = [
    path("versions/", views.list_versions, name="versions"),
    path("versions/compare/", views.compare_versions, name="compare-versions"),
    path("versions/unpin/", views.unpin_version, name="unpin-version"),
    path("versions/<int:number>/", views.show_version, name="version"),
    path("versions/<int:number>/errors/", views.show_errors, name="version-errors"),
    path("versions/<int:number>/file/", views.download_version, name="version-file"),
    path("versions/<int:number>/pin/", views.pin_version, name="pin-version"),
]
