"""The API is promised for ever. To promise what has been added, run with FORENOON_PROMISE=1."""

import json
import os
from collections import Counter
from pathlib import Path

import pytest
from ninja import Schema

from tests.annotator.api.surface import as_written, breaches, calls_in, documented, outline, schema

PROMISED = Path(__file__).with_name("promised.json")


def test_nothing_that_was_promised_is_removed_or_made_required():
    today, promised = outline(schema()), json.loads(PROMISED.read_text())
    assert list(breaches(promised, today)) == []
    if os.environ.get("FORENOON_PROMISE"):
        lines = (f"{json.dumps(call)}: {json.dumps(today[call])}" for call in sorted(today))
        PROMISED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    else:
        assert promised.keys() == today.keys(), __doc__


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda paths, _: paths.pop("/api/v1/me"), "GET /me is gone"),
        (lambda _, s: s["JobOut"]["properties"].pop("state"), "gives 200.state is gone"),
        (lambda _, s: s["JobOut"]["properties"]["id"].update(type="string"), "id has changed"),
        (lambda _, s: s["NewProject"]["required"].append("seed"), "body.seed has changed"),
        (lambda _, s: s["RoleIn"]["properties"]["role"]["enum"].pop(), "body.role has changed"),
        (
            lambda paths, _: paths["/api/v1/me"]["get"]["parameters"].append(
                {"in": "query", "name": "x", "required": True, "schema": {}}
            ),
            "query x is new and required",
        ),
    ],
)
def test_a_broken_promise_is_noticed(change, message):
    openapi = schema()
    promised = outline(openapi)
    change(openapi["paths"], openapi["components"]["schemas"])
    assert message in "\n".join(breaches(promised, outline(openapi)))


def test_the_manual_lists_every_call_and_marks_the_paged_ones():
    paged = {
        as_written(call): {"query cursor", "gives 200.next"} <= places.keys()
        for call, places in outline(schema()).items()
    }
    assert {call: "*paged*" in rest for call, (_, rest) in documented().items()} == paged


def test_every_call_has_a_summary_a_tag_and_the_schemas_of_its_answers():
    calls = calls_in(schema())
    for name, call in calls.items():
        assert call["summary"], name
        assert len(call["tags"]) == 1, name
        assert call["responses"].keys() in ({"200", "4XX"}, {"204", "4XX"}), name
        for status, response in call["responses"].items():
            assert status == "204" or all(c["schema"] for c in response["content"].values()), name
    assert len({call["operationId"] for call in calls.values()}) == len(calls)


def test_no_two_schemas_share_a_name():
    """OpenAPI would describe both by one of them."""

    def below(kind):
        return {each for sub in kind.__subclasses__() for each in {sub} | below(sub)}

    schema()
    names = Counter(k.__name__ for k in below(Schema) if k.__module__.startswith("annotator.api"))
    assert [name for name, count in names.items() if count > 1] == []
