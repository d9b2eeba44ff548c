from django.urls import path

from annotator.labelling import views

urlpatterns = [
    path("desk/", views.open_desk, name="desk"),
    path("desk/sync/", views.sync, name="desk-sync"),
    path("desk/save/", views.save, name="desk-save"),
    path("desk/pace/", views.show_pace, name="desk-pace"),
]
