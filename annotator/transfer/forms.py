"""The upload of an archive."""

from typing import Any

from django import forms

from annotator.projects.models import User


class ArchiveForm(forms.Form):
    file = forms.FileField(label="Archive", widget=forms.FileInput({"accept": ".zip"}))
    me = forms.CharField(
        label="Your user name in the archive",
        required=False,
        help_text="That person’s work is credited to you. Leave it empty if you are not in it.",
    )
    others = forms.CharField(
        label="Other people who have an account here",
        required=False,
        widget=forms.Textarea({"rows": 3, "placeholder": "name in the archive=account here"}),
        help_text="One a line. They get the credit, but no access until you add them to the team.",
    )

    def __init__(self, user: User, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.user = user
        if not user.is_admin:
            del self.fields["others"]

    def people(self) -> list[str]:
        me, others = self.cleaned_data["me"], self.cleaned_data.get("others", "")
        own = [f"{me}={self.user.username}"] if me else []
        return own + [line for line in others.splitlines() if line.strip()]
