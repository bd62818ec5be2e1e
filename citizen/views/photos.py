from uuid import UUID

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404

from citizen.access import MemberRequest, role_required
from citizen.models import Network, Photo, Role


@role_required()
def photo(request: MemberRequest, network: Network, pk: UUID) -> FileResponse:
    """For its owner and the network's moderators. `?size=small` gives the thumbnail."""
    photos = Photo.objects.filter(reading__network=network)
    if Role.MODERATOR not in request.roles:
        photos = photos.filter(reading__author=request.user)
    found = get_object_or_404(photos, pk=pk)
    copy = found.thumbnail if request.GET.get("size") == "small" else found.display
    if not copy:
        raise Http404
    headers = {"Cache-Control": "private, max-age=3600"}
    return FileResponse(copy.open("rb"), filename="gauge.jpg", headers=headers)
