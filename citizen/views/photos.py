from uuid import UUID

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404

from citizen.access import MemberRequest, role_required
from citizen.models import Network, Photo, Role


@role_required()
def photo(request: MemberRequest, network: Network, pk: UUID) -> FileResponse:
    """For its owner and the network's moderators."""
    photos = Photo.objects.filter(reading__network=network)
    if Role.MODERATOR not in request.roles:
        photos = photos.filter(reading__author=request.user)
    display = get_object_or_404(photos, pk=pk).display
    if not display:
        raise Http404
    headers = {"Cache-Control": "private, max-age=3600"}
    return FileResponse(display.open("rb"), filename="gauge.jpg", headers=headers)
