from django.urls import path

from annotator.labelling.browse import views

urlpatterns = [
    path("sentences/", views.browse_sentences, name="sentences"),
    path("sentences/request/", views.request_sentences, name="request-sentences"),
    path("sentences/withdraw/", views.withdraw_sentences, name="withdraw-sentences"),
    path("sentences/<int:sentence_id>/", views.show_sentence, name="sentence"),
    path(
        "sentences/<int:sentence_id>/revert/<int:answer_id>/",
        views.revert_sentence,
        name="revert-sentence",
    ),
]
