from typing import Any

from django import forms
from django.core.exceptions import RequestDataTooBig, ValidationError
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest
from django.utils.translation import gettext as _

from apps.accounts.browsers import ensure_browser_key
from apps.accounts.models import User
from apps.boards import visitor_limits
from apps.boards.models import Picture
from apps.boards.pictures.decoder.limits import MAX_BYTES
from apps.boards.pictures.storage import store_picture
from apps.core.threads.bodies import MAX_UPLOAD_BYTES
from apps.core.web.rate_limits import RateLimitError, enforce_rate_limit


class SizeLimitUploadHandler(FileUploadHandler):
    """Truncates an oversize file, so that it is rejected and the rest of the form survives."""

    def handle_raw_input(
        self, input_data: Any, META: Any, content_length: int, *args: Any, **kwargs: Any
    ) -> None:
        if content_length > MAX_UPLOAD_BYTES:
            raise RequestDataTooBig

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes | None:
        return raw_data if start <= MAX_BYTES else None

    def file_complete(self, file_size: int) -> None:
        return None


def store_upload(request: HttpRequest, field: str) -> Picture:
    """Store a parent's or a visitor's uploaded picture, subject to their limits."""
    user = request.user
    if isinstance(user, User):
        enforce_rate_limit(request, "upload", rate="40/10m", key=user.pk)
    if not (file := request.FILES.get(field)):
        raise ValidationError(_("Choose a photo."))
    if isinstance(user, User):
        return store_picture(file, owner=user)
    try:
        visitor_limits.count_picture(request, size_bytes=file.size or 0)
    except RateLimitError as error:
        raise ValidationError(
            _("That was too many photos for now. You can add one after you sign in.")
        ) from error
    return store_picture(file, browser_key=ensure_browser_key(request))


def own_picture(request: HttpRequest, picture_id: str | None) -> Picture | None:
    """Return a picture that this parent or visitor uploaded.

    One that their browser sent before they signed in, in another tab, becomes the parent's.
    """
    named = Picture.objects.filter(pk=picture_id)
    from_browser = named.filter(browser_key=ensure_browser_key(request))
    if not isinstance(request.user, User):
        return from_browser.first()
    from_browser.update(owner=request.user, browser_key="")
    return named.filter(owner=request.user).first()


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
        preuploaded = own_picture(request, self.cleaned_data.get("photo_id"))
        if request.FILES.get("photo"):
            try:
                return store_upload(request, "photo")
            except ValidationError as error:
                self.add_error("photo", error)
        return None if self.cleaned_data.get("remove_photo") else preuploaded or current
