from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from citizen import access
from citizen.models import Network, Role
from groundwork import jobs
from rainwitness import status


@access.role_required(Role.COORDINATOR)
def page(request: access.MemberRequest, network: Network) -> HttpResponse:
    if request.method != "POST":
        return render(request, "site/status.html", {"status": status.of(network)})
    chosen = request.POST.get("retry")
    for job in jobs.failed().filter(scope=network.slug):
        if chosen in ("all", str(job.pk)):
            jobs.request(job.kind, job.key, scope=job.scope)
    messages.success(request, "Trying again.")
    return redirect("status", network.slug)


class BacklogSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    count = serializers.IntegerField()
    oldest = serializers.DateTimeField()


class FailedTaskSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    key = serializers.CharField()
    cause = serializers.CharField()


class NetworkStatusSerializer(serializers.Serializer[Any]):
    network = serializers.CharField()
    ok = serializers.BooleanField(help_text="False when `problems` names any.")
    problems = serializers.ListField(child=serializers.CharField())
    last_scan = serializers.DateTimeField(allow_null=True)
    last_gauge_value = serializers.DateTimeField(allow_null=True)
    last_reading = serializers.DateTimeField(allow_null=True)
    last_run = serializers.DateTimeField(allow_null=True)
    run_is_current = serializers.BooleanField()
    readings_waiting = serializers.IntegerField()
    backlog = BacklogSerializer(many=True)
    failed_tasks = FailedTaskSerializer(many=True)
    failed_radar_files = serializers.IntegerField()


class NetworkStatus(APIView):
    @extend_schema(responses=NetworkStatusSerializer)
    def get(self, request: access.MemberAPIRequest, slug: str) -> Response:
        """The status page, for a monitor. For coordinators."""
        return Response(
            NetworkStatusSerializer(status.of(access.enter(request, slug, Role.COORDINATOR))).data
        )
