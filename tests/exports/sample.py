"""A corpus with what importers trip over. Each text is one sentence, and so one row anywhere."""

import json

_ORIGIN = {"split": "train", "document": 1, "start": 0}
_ROWS = [
    ("Nobody has read this yet.", None, {}),
    ("Mira sailed to Oslo.", [("Mira", "PER"), ("Oslo", "LOC")], {"id": 1, "source": "log"}),
    ("Nothing happened.", [], {"id": "two", "year": 2031}),
    ("😀 Tomas Quell left 🇳🇴 for Bergen.", [("Tomas Quell", "PER"), ("Bergen", "LOC")], {}),
    (
        "王明在北京住了三年。",
        [("王明", "人名"), ("北京", "地名")],
        {"checked": True, "tags": ["zh"]},
    ),
    ("Ines moored in San Remo.", [("San Remo", "Home Port")], {"filename": 7, "cls": "a"}),
    ("Zoë wrote to the Rowing\nClub  today.", [("Rowing\nClub", "ORG/Café")], {"note": None}),
    ('A Paris-based firm said "no".', [("Paris", "LOC")], {"label": "news", "weight": 0.5}),
    ("Ann Bo met.", [("Ann", "PER"), ("Bo", "PER")], {"forenoon_origin": _ORIGIN}),
]
DOCUMENTS = [(text, entities) for text, entities, _ in _ROWS]


def as_jsonl():
    lines = []
    for text, entities, meta in _ROWS:
        spans = entities and [
            [text.index(entity), text.index(entity) + len(entity), label]
            for entity, label in entities
        ]
        lines.append(json.dumps({"text": text, "spans": spans, "forenoon_meta": meta}) + "\n")
    return "".join(lines)
