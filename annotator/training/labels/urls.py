from django.urls import include, path

from annotator.training.labels import views
from annotator.training.views import steer

of_a_label = [
    path("", views.edit_label, name="edit-label"),
    path("accept/", views.accept_label, name="accept-label"),
    path("decline/", views.decline_label, name="decline-label"),
    path("merge/", views.merge_label, name="merge-label"),
    path("archive/", views.archive_label, name="archive-label"),
    path("restore/", views.restore_label, name="restore-label"),
    path("second-look/", views.find_second_looks, name="second-look"),
    path("second-look/sample/", views.offer_sample, name="second-look-sample"),
    path("second-look/withdraw/", views.withdraw_second_looks, name="withdraw-second-look"),
]

urlpatterns = [
    path("labels/focus/", steer, name="steer"),
    path("labels/propose/", views.propose_label, name="propose-label"),
    path("labels/<int:label_id>/", include(of_a_label)),
]
