"""Forms for uploads."""

from django import forms

from annotator.pool.models import Import, Resource
from tagger.errors import InputError


def checked_encoding(name: str | None) -> str | None:
    if not name:
        return None
    try:
        b"a".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"{name!r} is not an encoding such as utf-8 or cp1252.") from None
    return name


class UploadForm(forms.Form):
    file = forms.FileField()
    encoding = forms.CharField(
        required=False, widget=forms.TextInput({"placeholder": "Detect"}), max_length=40
    )

    def clean_encoding(self) -> str | None:
        try:
            return checked_encoding(self.cleaned_data["encoding"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class ImportForm(UploadForm):
    role = forms.ChoiceField(
        label="Use it as",
        initial=Import.Role.POOL,
        widget=forms.RadioSelect,
        choices=[
            (Import.Role.POOL, "Text to label: any labels in it are ignored"),
            (Import.Role.TRAIN, "Training data: labelled already"),
            (Import.Role.TEST, "Test set: labelled already, and only measured on"),
        ],
    )
    format = forms.ChoiceField(
        required=False,
        choices=[
            ("", "Detect"),
            ("text", "Plain text"),
            ("lines", "Plain text, a sentence a line"),
            ("conll", "CoNLL"),
            ("jsonl", "JSONL"),
        ],
    )
    new_labels = forms.ChoiceField(
        label="Labels that the project lacks",
        required=False,
        choices=[("add", "Add them to the project"), ("ignore", "Ignore them")],
    )
    model_labelled = forms.BooleanField(
        label="A model made these labels",
        required=False,
        help_text="Scores measured on them will say so.",
    )


class ResourceForm(UploadForm):
    kind = forms.ChoiceField(
        label="What it is",
        initial=Resource.Kind.TEXT,
        widget=forms.RadioSelect,
        choices=[
            (Resource.Kind.TEXT, "Unlabelled text, to cluster: the more, the better"),
            (Resource.Kind.PATHS, "Word clusters: a paths file (bits, word, count)"),
            (Resource.Kind.WORD_LISTS, "Word lists: an entry a line, or a .zip of such files"),
            (Resource.Kind.WORDNET, "WordNet: a .zip or .tar.gz with index.noun and data.noun"),
        ],
    )
    classes = forms.IntegerField(initial=1000, min_value=2, max_value=4000)
    min_count = forms.IntegerField(
        label="Minimum count", initial=2, min_value=1, help_text="Rarer words are left out."
    )
    pretokenized = forms.BooleanField(
        label="The text is tokenised, a sentence a line", required=False
    )
