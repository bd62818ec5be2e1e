"""The browsers in which volunteers are signed in."""

from datetime import timedelta

from django.http import HttpRequest
from django.utils import timezone

from citizen.models import Person, Phone

NOTE_EVERY = timedelta(hours=6)
# The first that a User-Agent holds names the phone: iPhones mention Macs, and Androids mention Linux.
SYSTEMS = ("iPhone", "iPad", "Android", "Windows", "Mac", "Linux")


def note(request: HttpRequest, person: Person) -> None:
    """List this phone for the coordinator, and start its sign-in's lifetime afresh."""
    session, now = request.session, timezone.now()
    if session.session_key is None:  # signing in has just ended someone else's session
        session.save()
    agent = request.headers.get("User-Agent", "")
    label = next((system for system in SYSTEMS if system in agent), "")
    phone, _created = Phone.objects.get_or_create(
        session_id=session.session_key, defaults={"person": person, "label": label}
    )
    if now - phone.seen_at > NOTE_EVERY:
        Phone.objects.filter(pk=phone.pk).update(seen_at=now)
        session.modified = True
