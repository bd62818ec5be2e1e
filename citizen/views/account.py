"""A person's own account."""

import tempfile
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout, views
from django.contrib.auth.decorators import login_required
from django.contrib.messages.views import SuccessMessageMixin
from django.core.cache import cache
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from citizen import privacy
from citizen.access import MemberRequest, enter
from citizen.models import Network, Person, Token
from groundwork.errors import InputError

MAIL_EVERY_SECONDS = 300


class DetailsForm(forms.ModelForm[Person]):
    class Meta:
        model = Person
        fields = ["name", "email"]
        help_texts = {"email": _("Optional. It is used only to reset your password.")}


@login_required
def account(request: MemberRequest) -> HttpResponse:
    form = DetailsForm(request.POST or None, instance=Person.objects.get(pk=request.user.pk))
    if not request.user.has_usable_password():
        del form.fields["email"]
    if form.is_valid():
        form.save()
        messages.success(request, _("Saved."))
        return redirect("account")
    memberships = request.user.memberships.select_related("network").order_by("network__name")
    if len({member.network_id for member in memberships}) == 1:  # keep its menu, as the way back
        enter(request, memberships[0].network.slug)
    return render(request, "account/account.html", {"form": form, "memberships": memberships})


@login_required
@never_cache
def own_data(request: MemberRequest) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    privacy.write_copy(request.user, file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename="my-rainwitness-data.zip")


@login_required
@require_POST
def erase(request: MemberRequest) -> HttpResponse:
    try:
        if not request.POST.get("sure"):
            raise InputError(_("Tick the box to confirm."))
        privacy.erase(request.user)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("account")
    logout(request)
    messages.success(request, _("Your account is erased. Thank you for your readings."))
    return redirect("sign_in")


class SignIn(views.LoginView):
    template_name = "account/sign_in.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context, public_networks=Network.objects.filter(public=True))


class ChangePassword(SuccessMessageMixin[Any], views.PasswordChangeView):
    template_name = "account/new_password.html"
    success_url = reverse_lazy("account")
    success_message = _("Your password is changed.")


class ChoosePassword(SuccessMessageMixin[Any], views.PasswordResetConfirmView):
    template_name = "account/new_password.html"
    success_url = reverse_lazy("sign_in")
    success_message = _("Your password is changed.")


class ForgotPassword(SuccessMessageMixin[Any], views.PasswordResetView):
    template_name = "account/forgot_password.html"
    email_template_name = "account/reset_mail.txt"
    subject_template_name = "account/reset_subject.txt"
    success_url = reverse_lazy("sign_in")
    success_message = _("If an account has that address, a link is on its way to it.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context, can_mail=bool(settings.MAIL))

    def form_valid(self, form: Any) -> HttpResponse:
        key = f"reset-{Token.hash(form.cleaned_data['email'].casefold())}"
        if settings.MAIL and cache.add(key, True, MAIL_EVERY_SECONDS):  # nobody's inbox can be flooded
            self.extra_email_context = {"address": settings.SITE_URL}
            return super().form_valid(form)
        messages.success(self.request, self.success_message)
        return redirect("sign_in")
