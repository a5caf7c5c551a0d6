from typing import Any

from django import forms
from django.core.exceptions import RequestDataTooBig, ValidationError
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest
from django.utils.translation import gettext as _

from apps.accounts.access import signed_in_user
from apps.boards.models import Picture
from apps.boards.pictures.cleaning import MAX_BYTES
from apps.boards.pictures.storage import store_picture
from apps.core.web.rate_limits import enforce_rate_limit


class SizeLimitUploadHandler(FileUploadHandler):
    """Truncates an oversize file, so that it is rejected and the rest of the form survives."""

    def handle_raw_input(
        self, input_data: Any, META: Any, content_length: int, *args: Any, **kwargs: Any
    ) -> None:
        if content_length > 5 * MAX_BYTES:
            raise RequestDataTooBig

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes | None:
        return raw_data if start <= MAX_BYTES else None

    def file_complete(self, file_size: int) -> None:
        return None


def store_upload(request: HttpRequest, field: str) -> Picture:
    """Store a signed-in user's uploaded picture, subject to a rate limit."""
    user = signed_in_user(request)
    enforce_rate_limit(request, "upload", rate="40/10m", key=user.pk)
    if not (file := request.FILES.get(field)):
        raise ValidationError(_("Choose a photo."))
    return store_picture(file, owner=user)


class PictureFields(forms.Form):
    """Fields for a picture: a file, or the id of one that the page's script already uploaded."""

    photo = forms.Field(required=False, widget=forms.FileInput(attrs={"accept": "image/*,.heic"}))
    photo_id = forms.CharField(required=False, widget=forms.HiddenInput)
    remove_photo = forms.BooleanField(required=False)

    def resolve_picture(self, request: HttpRequest, current: Picture | None) -> Picture | None:
        """Return the picture to use, even if other fields are invalid.

        A rejected upload becomes an error on the form.
        """
        self.is_valid()
        own_pictures = Picture.objects.filter(owner=signed_in_user(request))
        preuploaded = own_pictures.filter(pk=self.cleaned_data.get("photo_id")).first()
        if request.FILES.get("photo"):
            try:
                return store_upload(request, "photo")
            except ValidationError as error:
                self.add_error("photo", error)
        return None if self.cleaned_data.get("remove_photo") else preuploaded or current
