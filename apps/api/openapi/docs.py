from functools import cache

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from rest_framework.request import Request

from apps.api.views import PublicView


@cache
def _document() -> bytes:
    schema = SchemaGenerator().get_schema(public=True)
    schema["servers"] = [{"url": settings.BASE_URL}]
    document: bytes = OpenApiJsonRenderer().render(schema, renderer_context={})
    return document


class OpenApiDocument(PublicView):
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(_document(), content_type="application/json")


class BrowsableDocs(PublicView):
    def get(self, request: Request) -> HttpResponse:
        return render(request._request, "api/docs.html")
