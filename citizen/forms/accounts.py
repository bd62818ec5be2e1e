from django import forms
from django.contrib.auth.forms import UserCreationForm

from citizen.models import Person


class NewAccountForm(UserCreationForm[Person]):
    class Meta:
        model = Person
        fields = ["name", "username"]
        help_texts = {"username": ""}


class NewVolunteerForm(forms.ModelForm[Person]):
    class Meta:
        model = Person
        fields = ["name"]
