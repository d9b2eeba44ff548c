from django.contrib.auth.views import LoginView
from django.urls import include, path

urlpatterns = [
    path("login/", LoginView.as_view(), name="login"),
    path("projects/<int:project_id>/", include("annotator.labelling.urls")),
]
