"""The form that takes an upload, and the one that settles its preview."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.files import File
from django.core.files.base import ContentFile

from annotator.pool.imports.mapping import known_labels, target_of
from annotator.pool.imports.options import CHOICES, split_names
from annotator.pool.imports.storing import fingerprint
from annotator.pool.imports.survey import Survey, likely_role
from annotator.pool.imports.uploads import as_one_file
from annotator.pool.models import Import
from annotator.projects.label_names import folded
from tagger.formats import READABLE

ROLES = {
    Import.Role.POOL: "Text to label: any labels in it are ignored",
    Import.Role.TRAIN: "Training data: its labels are right",
    Import.Role.TEST: "Test set: its labels are right, and only measured on",
    Import.Role.SUGGESTIONS: "Suggestions to correct: its labels are shown to annotators",
}
ENCODINGS = {
    "Unicode": "utf-8 utf-16 utf-16-le utf-16-be",
    "Western": "cp1252 latin-1 mac-roman cp850",
    "Central European": "cp1250 iso-8859-2",
    "Cyrillic": "cp1251 koi8-r cp866",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Hebrew": "cp1255",
    "Arabic": "cp1256 iso-8859-6",
    "Chinese": "gb18030 big5",
    "Japanese": "cp932 euc-jp",
    "Korean": "cp949",
}
TITLES = {
    "column": "Column of the text",
    "offsets": "What offsets count",
    "tag_names": "Names of the numbered tags, in order and with commas",
    "empty": "A row without spans",
    "label_column": "Column of the labels",
}
IGNORE = "ignore"  # a label's name is posted after "="


class SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> list[File]:
        return list(data or [])


class ChooseForm(forms.Form):
    file = FilesField(label="Files", required=False, widget=SeveralFiles)
    folder = FilesField(
        label="Or a folder", required=False, widget=SeveralFiles({"webkitdirectory": True})
    )
    paths = forms.CharField(required=False, widget=forms.HiddenInput)
    text = forms.CharField(
        label="Or paste text",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 4, "dir": "auto"}),
    )

    def clean_paths(self) -> list[str]:
        try:
            return [str(path) for path in json.loads(self.cleaned_data["paths"])]
        except (ValueError, TypeError, RecursionError):
            return []

    def clean(self) -> None:
        data = self.cleaned_data
        if not self.errors and bool(data["file"] or data["folder"]) == bool(data["text"].strip()):
            raise forms.ValidationError("Choose files or paste text: one of the two.")

    @contextmanager
    def upload(self) -> Iterator[File]:
        data = self.cleaned_data
        # A browser sends each line break of a text area as CRLF.
        pasted = ContentFile(data["text"].replace("\r\n", "\n").encode(), "Pasted text")
        with as_one_file(data["file"] + data["folder"] or [pasted], data["paths"]) as upload:
            yield upload


class PreviewForm(forms.Form):
    """Its fields follow the survey. A field that was not on the page keeps its value."""

    role = forms.ChoiceField(label="Use it as", widget=forms.RadioSelect, choices=ROLES)
    offered_role = forms.CharField(required=False, widget=forms.HiddenInput)
    model_labelled = forms.BooleanField(label="A model made these labels", required=False)
    skip_bad_rows = forms.BooleanField(label="Skip the bad rows", required=False)
    new_labels = forms.ChoiceField(
        label="Labels that are met later",
        required=False,
        choices={"guess": "Match them to the project’s, or add them", IGNORE: "Ignore them"},
    )

    def __init__(self, source: Import, survey: Survey, data: Any = None) -> None:
        role = source.role or likely_role(source.name, survey)
        initial = source.options | {"role": role, "offered_role": role}
        initial["model_labelled"] = source.model_labelled or survey.model_labelled
        initial["tag_names"] = ", ".join(source.options.get("tag_names", ()))
        super().__init__(data, initial=initial)
        self.source, self.known = source, known_labels(source.project)
        asked = {question["choice"]: question for question in survey.questions}
        self._add_overrides(survey, asked)
        self.questions = [self._add_question(asked[name]) for name in CHOICES if name in asked]
        by_count = sorted(survey.labels.items(), key=lambda item: (-item[1], item[0]))
        self._spellings = dict(zip(map(folded, self.known), self.known, strict=True))
        self.mapping = [(name, count, self._add_label(name)) for name, count in by_count]

    def options(self) -> dict[str, Any]:
        """The source's options with what was posted. Choices belong to a format, and go with it."""
        data, old = self.cleaned_data, self.source.options
        names = ("format", "encoding", "new_labels", *CHOICES)
        posted = {name: data[name] for name in names if name in data and name in self.data}
        if "tag_names" in posted:
            posted["tag_names"] = split_names(posted["tag_names"])
        options = old | posted | {"skip_bad_rows": data["skip_bad_rows"]}
        if (options.get("format") or None) != old.get("format"):
            options = {name: value for name, value in options.items() if name not in CHOICES}
        chosen = {name: data[field.name] for name, _, field in self.mapping if data[field.name]}
        targets = {name: None if to == IGNORE else to[1:] for name, to in chosen.items()}
        return options | {"labels": old.get("labels", {}) | targets}

    def _add_overrides(self, survey: Survey, asked: dict[str, Any]) -> None:
        titles = {name: each.title for name, each in READABLE.items()}
        pages = {name: f"{name} ({of})" for of, row in ENCODINGS.items() for name in row.split()}
        found = {"format": [titles.get(name, name) for name in survey.formats]}
        for name, choices in (("format", titles), ("encoding", pages)):
            question, given = asked.get(name, {}), self.source.options.get(name)
            detected = ", ".join(found.get(name, survey.encodings))
            first = f"Detected: {detected}" if detected and not given else "Detect"
            others = dict(question.get("options", ())) | ({given: given} if given else {})
            self.fields[name] = forms.ChoiceField(
                required=False,
                choices={"": first} | choices | others | choices,
                help_text=question.get("asks", ""),
            )

    def _add_question(self, question: dict[str, Any]) -> forms.BoundField:
        name, options, assumed = question["choice"], dict(question["options"]), question["assumed"]
        if name in ("column", "label_column"):  # these are described by what they hold
            options = {key: key if key == it else f"{key}: {it}" for key, it in options.items()}
        shared = {"label": TITLES.get(name), "required": False, "help_text": question["asks"]}
        if name == "tag_names" or not options:
            self.fields[name] = forms.CharField(**shared)
        else:
            first = f"Assumed: {options.get(assumed, assumed)}" if assumed else "Choose…"
            given = self.source.options.get(name)
            choices = {"": "Detect" if given else first} | ({given: given} if given else {})
            self.fields[name] = forms.ChoiceField(choices=choices | options, **shared)
        return self[name]

    def _add_label(self, name: str) -> forms.BoundField:
        key, target = f"label{fingerprint([name])}", target_of(name, self.source, self.known)
        choices = {f"={label.name}": label.name for label in self.known.values()}
        new = [each for each in (name, target) if each and each not in self.known]
        for each in new:
            # The project's spelling, or else that of the file's more frequent label.
            twin = self._spellings.setdefault(folded(each), each)
            if twin != each:
                choices.setdefault(f"={twin}", f"Add as “{twin}”")
            choices[f"={each}"] = f"Add “{each}”" + (f" beside “{twin}”" if twin != each else "")
        choices[IGNORE] = "Ignore"
        self.fields[key] = forms.ChoiceField(
            label=name,
            required=False,
            choices=choices,
            initial=IGNORE if target is None else f"={target}",
        )
        return self[key]
