"""A researcher's own API tokens."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Role, Token

MAX_TOKENS = 20


class TokenForm(forms.Form):
    label = forms.CharField(max_length=100, help_text="What will use it, such as “Flood model on my laptop”.")


@never_cache
@role_required(Role.RESEARCHER)
def tokens(request: MemberRequest, network: Network) -> HttpResponse:
    form, secret = TokenForm(request.POST or None), ""
    if form.is_valid():
        if request.user.tokens.count() >= MAX_TOKENS:
            form.add_error(None, f"You have {MAX_TOKENS} tokens already. Revoke one first.")
        else:
            secret, form = Token.issue(person=request.user, label=form.cleaned_data["label"]), TokenForm()
    own = request.user.tokens.order_by("-created_at")
    context = {"form": form, "secret": secret, "tokens": own, "address": site_address(request)}
    return render(request, "biascorr/tokens.html", context)


@require_POST
@role_required(Role.RESEARCHER)
def revoke(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    get_object_or_404(request.user.tokens, pk=pk).delete()
    messages.success(request, "The token no longer works.")
    return redirect("tokens", network.slug)
