from django.urls import path

from annotator.evaluation.team import views

urlpatterns = [
    path("agreement/", views.show_agreement, name="agreement"),
    path("people/", views.show_people, name="people"),
    path("members/<int:user_id>/remove/", views.remove_member, name="remove-member"),
]
