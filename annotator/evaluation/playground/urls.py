from django.urls import path

from annotator.evaluation.playground import views

urlpatterns = [
    path("playground/", views.try_text, name="playground"),
    path("playground/why/", views.explain_word, name="explain"),
    path("tagging/", views.tag_file, name="tagging"),
    path("tagging/pool/", views.tag_pool, name="tag-pool"),
    path("tagging/<int:tagging_id>/file/", views.download_tagged, name="tagged"),
]
