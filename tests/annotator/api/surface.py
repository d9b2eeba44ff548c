"""The API's calls as the OpenAPI schema and the manual give them."""

import re
from pathlib import Path

from django.test import Client

MANUAL = Path(__file__).parents[3] / "docs" / "api.md"
PLACEHOLDERS = {"number": "N", "username": "USERNAME"}


def schema():
    return Client().get("/api/v1/openapi.json").json()


def calls_in(openapi):
    return {
        f"{method.upper()} {path.removeprefix('/api/v1')}": call
        for path, methods in openapi["paths"].items()
        for method, call in methods.items()
    }


def as_written(call):
    return re.sub(r"{(\w+)}", lambda match: PLACEHOLDERS.get(match[1], "ID"), call)


def documented():
    """Each call of the manual's tables, with its role and the rest of its row."""
    rows = re.findall(r"^\| `([A-Z]+ /\S+)` \| (\w+) \|(.*)", MANUAL.read_text(), re.MULTILINE)
    return {call: (role, rest) for call, role, rest in rows}


def outline(openapi):
    """For each call, what it takes and gives: {place: [whether it is required, its types]}."""
    return {name: dict(_places(call, openapi)) for name, call in calls_in(openapi).items()}


def breaches(promised, today):
    """What a script that was written against `promised` could stumble over."""
    for call, places in promised.items():
        if (now := today.get(call)) is None:
            yield f"{call} is gone"
            continue
        for place, (required, types) in places.items():
            if place not in now:
                yield f"{call}: {place} is gone"
                continue
            is_required, is_of = now[place]
            old, new = set(types.split()), set(is_of.split())
            if place.startswith("gives"):
                # A new name of a state or reason is an addition; a new type is not.
                broken = required > is_required or any(t[0] != "=" for t in new - old)
            else:
                broken = is_required > required or old - new
            if broken:
                yield f"{call}: {place} has changed"
        for place, (required, _) in now.items():
            parent = place.rpartition(".")[0]
            is_reached = not parent or parent in places
            if required and is_reached and place not in places and not place.startswith("gives"):
                yield f"{call}: {place} is new and required"


def _places(call, openapi):
    yield f"id {call['operationId']}", [False, ""]
    for each in call["parameters"]:
        yield from _fields(
            f"{each['in']} {each['name']}", each["schema"], each["required"], openapi
        )
    body = call.get("requestBody", {})
    for content in body.get("content", {}).values():
        yield from _fields("body", content["schema"], body["required"], openapi)
    for status, response in call["responses"].items():
        if status == "204":
            yield "gives 204", [True, ""]
        for content in response.get("content", {}).values() if status != "4XX" else ():
            yield from _fields(f"gives {status}", content["schema"], True, openapi)


def _fields(place, node, required, openapi):
    options = list(_options(node, openapi))
    types = {option.get("type", "any") for option in options}
    types |= {f"={value}" for option in options for value in option.get("enum", ())}
    yield place, [required, " ".join(sorted(types))]
    for option in options:
        for name, field in option.get("properties", {}).items():
            yield from _fields(
                f"{place}.{name}", field, name in option.get("required", ()), openapi
            )
        for key in ("items", "additionalProperties"):
            if isinstance(option.get(key), dict):
                yield from _fields(f"{place}.*", option[key], False, openapi)


def _options(node, openapi):
    if "$ref" in node:
        yield openapi["components"]["schemas"][node["$ref"].rpartition("/")[2]]
    elif parts := node.get("anyOf") or node.get("allOf"):
        for part in parts:
            yield from _options(part, openapi)
    else:
        yield node
