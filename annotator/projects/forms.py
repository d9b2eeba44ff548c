"""Forms for accounts, projects and members."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.forms import (
    AuthenticationForm,
    PasswordChangeForm,
    SetPasswordForm,
    UserCreationForm,
)
from django.forms.renderers import DjangoTemplates
from django.http import HttpRequest

from annotator.projects.access import user_of
from annotator.projects.label_names import doubts_about_all, split_labels
from annotator.projects.models import Project, Role, User
from annotator.projects.throttling import guessing
from tagger.errors import InputError

PASSWORD_HELP = "At least 8 characters, and not a common one."


class PlainLabel(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        field.label_suffix = ""


class Renderer(DjangoTemplates):
    """Labels without Django's colon."""

    bound_field_class = PlainLabel


@contextmanager
def errors_shown_on(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        form.add_error(None, str(error))


@contextmanager
def errors_as_messages(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        messages.error(request, str(error))


class SignInForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:  # no password is checked, so this must not pass for a right one
            return self.cleaned_data
        assert self.request is not None
        with guessing(self.request, self.cleaned_data["username"]):
            return super().clean()


class NewPasswordForm(PasswordChangeForm):
    """Throttled too, or a session left open would be a way to guess its password."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(user_of(request), request.POST or None)
        self.request = request

    def clean_old_password(self) -> str:
        with guessing(self.request, self.user.get_username()):
            return super().clean_old_password()


class SignUpForm(UserCreationForm):
    class Meta:
        model = User
        fields: tuple[str, ...] = ("username",)
        help_texts = {"username": "Letters, digits and @ . + - _"}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["password1"].help_text = PASSWORD_HELP
        self.fields["password2"].help_text = ""


class AccountForm(SignUpForm):
    is_superuser = forms.BooleanField(
        label="Admin", required=False, help_text="Manages accounts, and leads every project."
    )

    class Meta(SignUpForm.Meta):
        fields = ("username", "is_superuser")

    field_order = ["username", "password1", "password2"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # On a phone the form is last, and the focus would scroll the page's messages out of sight.
        self.fields["username"].widget.attrs["autofocus"] = self.is_bound


class ResetForm(SetPasswordForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["new_password1"].help_text = PASSWORD_HELP
        self.fields["new_password2"].help_text = ""


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it, such as “nightly export”.")


class ProjectForm(forms.Form):
    name = forms.CharField(max_length=100, widget=forms.TextInput({"autofocus": True}))
    language = forms.CharField(
        initial="en", help_text="Any language code, such as en, de, es, ar or zh."
    )
    labels = forms.CharField(
        initial="PER, ORG, LOC",
        required=False,
        help_text="The kinds of entity to find, with commas between them. You can add more later.",
    )
    start = forms.ChoiceField(
        label="Start from",
        required=False,
        widget=forms.RadioSelect,
        initial="nothing",
        choices={
            "nothing": "Nothing: the model learns from your answers alone",
            "project": "Another project",
            "corpus": "A labelled corpus",
            "model": "A model file",
        },
        help_text="With a start, the very first sentence has suggestions.",
    )

    def clean_labels(self) -> list[str]:
        names = split_labels(self.cleaned_data["labels"])
        if doubts := doubts_about_all(names):
            raise forms.ValidationError(f"{doubts[0]} Keep one of the two.")
        return names


class DeletionForm(forms.Form):
    name = forms.CharField(
        label="To confirm, type the project's name",
        widget=forms.TextInput({"autocomplete": "off", "dir": "auto"}),
    )

    def __init__(self, project: Project, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.project = project

    def clean_name(self) -> None:
        if self.cleaned_data["name"].split() != self.project.name.split():  # as a page shows it
            raise forms.ValidationError("That is not the project's name. Nothing was deleted.")


class MemberForm(forms.Form):
    username = forms.CharField(max_length=150)
    role = forms.ChoiceField(choices=Role.choices)

    def clean_username(self) -> User:
        name = self.cleaned_data["username"]
        if user := User.objects.filter(username=name, is_active=True).first():
            return user
        raise forms.ValidationError(f"There is no account named “{name}”. Send them an invitation.")


class InvitationForm(forms.Form):
    note = forms.CharField(
        label="For whom", max_length=100, required=False, help_text="Only leads see this."
    )
    role = forms.ChoiceField(label="Invite as", choices=Role.choices)
