from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from apps.accounts.browsers import browser_key
from apps.boards.models import DreamBoard, Picture
from apps.boards.pictures.storage import CONTENT_TYPES
from apps.core.outbound import StorageUnavailableError


def picture_response(content: bytes, content_type: str) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    # Private, so that no shared cache keeps a child's photo after we have deleted it.
    response["Cache-Control"] = "private, max-age=86400"
    response["X-Robots-Tag"] = "noindex, noimageindex"
    return response


def unavailable_response() -> HttpResponse:
    return HttpResponse(status=503, headers={"Retry-After": "5", "Cache-Control": "no-store"})


@require_safe
def picture(request: HttpRequest, picture_id: str, extension: str) -> HttpResponse:
    hidden = DreamBoard.objects.filter(hidden_at__isnull=False)
    if (hidden.filter(photo=picture_id) | hidden.filter(gift_picture=picture_id)).exists():
        raise Http404
    # Or anyone could host pictures here without so much as an address.
    if Picture.objects.filter(pk=picture_id).exclude(browser_key__in=["", browser_key(request)]):
        raise Http404
    try:
        with default_storage.open(Picture(pk=picture_id).path(extension)) as file:
            return picture_response(file.read(), CONTENT_TYPES[extension])
    except FileNotFoundError as error:
        raise Http404 from error
    except StorageUnavailableError:
        return unavailable_response()
