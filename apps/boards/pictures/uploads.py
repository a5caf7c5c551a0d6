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


class BoundedUploads(FileUploadHandler):
    """Drops the end of an oversize file, so that it is refused and the rest of the form is kept."""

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
    user = signed_in_user(request)
    enforce_rate_limit(request, "upload", rate="40/10m", key=user.pk)
    if not (file := request.FILES.get(field)):
        raise ValidationError(_("Choose a photo."))
    return store_picture(file, owner=user)


class PictureFields(forms.Form):
    """A picture comes with the form, or was sent ahead by the page's script and comes as its id."""

    photo = forms.Field(required=False, widget=forms.FileInput(attrs={"accept": "image/*,.heic"}))
    photo_id = forms.CharField(required=False, widget=forms.HiddenInput)
    remove_photo = forms.BooleanField(required=False)

    def take_picture(self, request: HttpRequest, current: Picture | None) -> Picture | None:
        """The picture to keep, whatever else is wrong. A refusal becomes the form's error."""
        self.is_valid()
        own = Picture.objects.filter(owner=signed_in_user(request))
        sent_ahead = own.filter(pk=self.cleaned_data.get("photo_id")).first()
        if request.FILES.get("photo"):
            try:
                return store_upload(request, "photo")
            except ValidationError as error:
                self.add_error("photo", error)
        return None if self.cleaned_data.get("remove_photo") else sent_ahead or current
