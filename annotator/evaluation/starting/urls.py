from django.urls import path

from annotator.evaluation.starting import views

urlpatterns = [
    path("start/", views.choose_start, name="start"),
    path("start/labels/", views.map_start, name="map-start"),
    path("start/proposal/", views.propose_mapping, name="propose-mapping"),
    path("start/remove/", views.remove_start, name="remove-start"),
    path("best-setup/", views.find_best_setup, name="best-setup"),
    path("best-setup/cancel/", views.cancel_comparison, name="cancel-comparison"),
    path("best-setup/adopt/", views.adopt, name="adopt"),
    path("best-setup/plain/", views.restore_plain, name="restore-plain"),
    path("best-setup/sample/", views.ask_for_sample, name="ask-sample"),
    path("best-setup/csv/", views.download_comparison, name="comparison-csv"),
    path("lean/", views.choose_lean, name="lean"),
    path("lean/draw/", views.draw_trade_off, name="draw-trade-off"),
    path("lean/csv/", views.download_trade_off, name="trade-off-csv"),
]
