"""Forms for uploads."""

from django import forms

from annotator.pool.models import Resource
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
