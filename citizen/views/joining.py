import re

from django.contrib import messages
from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from citizen import invitations, phones
from citizen.forms.accounts import NewAccountForm, NewVolunteerForm
from citizen.models import Invitation, Person, Role
from citizen.views.home import FIRST_PAGE
from groundwork.errors import InputError


@never_cache
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Only a POST uses the link up, because chat apps open links to preview them."""
    invitation = invitations.open_invitations(secret).select_related("network", "station", "person").first()
    if invitation is None:
        # The card hangs by the gauge, and its keeper scans it again to report.
        own_card = Invitation.matching(secret).filter(station__keepers=request.user.pk or 0).first()
        if request.method == "GET" and own_card and own_card.network:
            return redirect("report", own_card.network.slug)
        return render(request, "citizen/join_closed.html", status=410)
    # On a shared phone, whoever is signed in may not be the one who was invited.
    signed_in = request.user if isinstance(request.user, Person) and "new" not in request.GET else None
    person = invitation.person or signed_in
    data = request.POST if request.method == "POST" else None
    form: NewAccountForm | NewVolunteerForm | None = None
    if person is None and invitation.role == Role.VOLUNTEER:
        form = NewVolunteerForm(data, instance=invitations.new_person(Role.VOLUNTEER))
    elif person is None:
        form = NewAccountForm(data)
    if data is None or (form and not form.is_valid()):
        return render(
            request, "citizen/join.html", {"invitation": invitation, "person": person, "form": form}
        )
    if form:
        person = form.save(commit=False)
    assert person
    try:
        invitations.accept(invitation, person)
    except InputError:
        return render(request, "citizen/join_closed.html", status=410)
    login(request, person, backend="django.contrib.auth.backends.ModelBackend")
    if invitation.role == Role.VOLUNTEER:
        phones.note(request, person)
    if invitation.network is None:
        return redirect("home")
    return redirect(FIRST_PAGE[Role(invitation.role)], invitation.network.slug)


@require_POST
def pasted(request: HttpRequest) -> HttpResponse:
    """An app on an iPhone's home screen has no address bar, and links open in Safari instead of in it."""
    if found := re.search(r"/join/([0-9a-f]+)", request.POST.get("link", "")):
        return redirect("join", found[1])
    messages.error(request, _("That is not an invitation's link. Copy all of it."))
    return redirect("sign_in")
