from django.urls import path

from annotator.labelling.review import views

urlpatterns = [
    path("review/", views.show_dispute, name="review"),
    path("review/<int:sentence_id>/", views.settle_dispute, name="settle"),
    path("review/<int:sentence_id>/undo/", views.undo_verdict, name="undo-verdict"),
]
