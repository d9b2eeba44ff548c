"""The archive's format is complete, documented, and stays readable."""

import json
import re
from pathlib import Path
from typing import get_args

import pytest
from django.apps import apps

from annotator.transfer.archive.tables import TABLES, VERSION
from tests.annotator.helpers import label
from tests.annotator.transfer.worlds import arrive, shown

STORED = Path(__file__).parent / "stored"
MODELS_LEFT_OUT = {
    "access": "ApiToken Membership Invitation Guess",
    "work in progress": "Job Worker Lease Preview Arrival Shard Submission",
    "made again on arrival": "QueueEntry ClusterPage PoolFile Segment SegmentPage Stock",
    "a download, which the model can make again": "Tagging",
    "a measurement, which can be made again": "Comparison Candidate TradeOff LabelCounts",
    "the server's, not a project's": "Experiment Trial",
}
FIELDS_LEFT_OUT = {
    "people": """password last_login is_superuser is_staff is_active first_name last_name email
        date_joined groups user_permissions own_link_version made_link_version""",
    "project": "deleted_by",
    "sentences": "source length fingerprint",  # they follow from the rest
    "answers": "edit_session",  # it means something only to an open page
    "sources": "trained trained_from",  # it is trained again on arrival
    "clusterings": "language word_count class_count",  # of ready-made ones; read from the file
}
CHOICES_LEFT_OUT = {("imports", "draft"), ("imports", "pending"), ("clusterings", "ready")}


def test_every_model_is_archived_or_left_out_on_purpose():
    ours = {m.__name__ for m in apps.get_models() if m.__module__.startswith("annotator.")}
    left_out = " ".join(MODELS_LEFT_OUT.values()).split()
    assert sorted(ours) == sorted([*left_out, *(table.model.__name__ for table in TABLES)])


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_every_field_and_choice_is_archived_or_left_out_on_purpose(table):
    declared, meta = table.row.model_fields, table.model._meta
    fields = {field.name: field for field in [*meta.fields, *meta.many_to_many]}
    left_out = {*FIELDS_LEFT_OUT.get(table.name, "").split(), *table.fixed}
    assert set(fields) - {"id", "project"} - left_out == set(declared) - {"id"}
    for name in declared:
        stored = {value for value, _ in fields[name].choices or ()}
        if name != "reason" or table.name != "requests":  # which only ever has three of them
            missing = stored - set(get_args(declared[name].annotation))
            assert {(table.name, value) for value in missing} <= CHOICES_LEFT_OUT


def test_the_manual_lists_every_table_with_its_fields():
    manual = (Path(__file__).parents[3] / "docs" / "archive.md").read_text()
    for table in TABLES:
        (row,) = re.findall(rf"^\| `{table.name}` \|(.*?)\|", manual, re.MULTILINE)
        assert re.findall(r"`(\w+)`", row) == list(table.row.model_fields)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_the_stored_archive_of_each_version_opens_and_goes_on(owner, version):
    """Never make these files again: they stand for the archives that people have kept."""
    project = arrive((STORED / f"version-{version}.zip").read_bytes(), owner).project
    expected, found = json.loads((STORED / f"version-{version}.json").read_text()), shown(project)
    assert [[p["version"], p["words"], round(p["f1"], 2)] for p in found["curve"]] == expected[
        "curve"
    ]
    assert found["people"] == expected["people"]
    names = [
        [r["text"][s["start"] : s["end"]], s["label"]] for r in found["export"] for s in r["spans"]
    ]
    assert names == expected["names"]
    assert {lease.reason for lease in label(project, owner, 6)} >= {"ranked", "requested"}
    assert shown(project)["curve"][-1]["words"] > expected["curve"][-1][1]
