from django.urls import path

from annotator.training import views

urlpatterns = [
    path("labels/focus/", views.steer, name="steer"),
    path("labels/<int:label_id>/", views.edit_label, name="edit-label"),
    path("labels/<int:label_id>/remove/", views.remove_label, name="remove-label"),
]
