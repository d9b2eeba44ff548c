from django.urls import path

from annotator.evaluation.mistakes import views

urlpatterns = [
    path("mistakes/", views.show_mistakes, name="mistakes"),
    path("mistakes/check/", views.check_now, name="check-mistakes"),
    path("mistakes/settle/", views.settle_mistake, name="settle-mistake"),
]
