from typing import Any

from django import forms
from django.contrib.auth.forms import UserCreationForm
from django.utils.translation import gettext_lazy as _

from citizen.models import Person


class NewAccountForm(UserCreationForm[Person]):
    class Meta:
        model = Person
        fields = ["name", "username"]
        labels = {"name": _("Your name")}
        help_texts = {"username": ""}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["username"].widget.attrs["autofocus"] = False  # it would skip the name


class NewVolunteerForm(forms.ModelForm[Person]):
    class Meta:
        model = Person
        fields = ["name"]
        labels = {"name": _("Your name")}
        help_texts = {"name": _("Optional. Only those who run the network see it.")}
