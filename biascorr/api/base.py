from typing import Any

from rest_framework.exceptions import APIException, ParseError, Throttled
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from biascorr import access
from biascorr.downloads.preparing import TooMany
from citizen.models import Network
from groundwork.errors import InputError


class ReaderAPIRequest(Request):
    network: Network
    public: bool


class ReaderView(APIView):
    """A route under a network's slug, for its researchers, or for anyone if it is public."""

    permission_classes = [AllowAny]

    def check_permissions(self, request: Request) -> None:
        access.enter(request, self.kwargs["slug"])

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # the address says the format

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, InputError):
            answer: APIException = (
                Throttled(30, str(exc)) if isinstance(exc, TooMany) else ParseError(str(exc))
            )
            return super().handle_exception(answer)
        return super().handle_exception(exc)
