from django.urls import path, re_path

from apps.boards import internal_api
from apps.boards.pictures.views import picture
from apps.boards.wizard import gift_choice, handover, views

app_name = "boards"
urlpatterns = [
    path("create", views.child, name="child"),
    path("create/gift", gift_choice.gift, name="gift"),
    path("create/gift/details", views.gift_details, name="gift-details"),
    path("create/payout", views.payout, name="payout"),
    path("create/review", views.review, name="review"),
    path("create/continue", handover.carry_on, name="continue"),
    path("create/discard", handover.discard, name="discard"),
    path("create/picture", internal_api.wizard_upload, name="upload"),
    re_path(
        r"^pictures/(?P<picture_id>pic_[a-z0-9]{24})\.(?P<extension>jpg|webp)$",
        picture,
        name="picture",
    ),
    path("api/internal/upload", internal_api.upload, name="api-upload"),
    path("api/internal/products/search", internal_api.search_products, name="api-search"),
    path("api/internal/products/fetch", internal_api.fetch_product, name="api-fetch"),
]
