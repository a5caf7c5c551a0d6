from functools import cache

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from apps.core.error_pages import json_error


@cache
def _document() -> bytes:
    schema = SchemaGenerator().get_schema(public=True)
    schema["servers"] = [{"url": settings.BASE_URL}]
    document: bytes = OpenApiJsonRenderer().render(schema, renderer_context={})
    return document


def _wrong_method(request: HttpRequest) -> HttpResponse | None:
    if request.method in ("GET", "HEAD"):
        return None
    response = json_error(405, "validation_error", f'Method "{request.method}" not allowed.')
    response["Allow"] = "GET, HEAD"
    return response


@csrf_exempt
def openapi_document(request: HttpRequest) -> HttpResponse:
    return _wrong_method(request) or HttpResponse(_document(), content_type="application/json")


@csrf_exempt
def browsable_docs(request: HttpRequest) -> HttpResponse:
    return _wrong_method(request) or render(request, "partners/api_docs.html")
