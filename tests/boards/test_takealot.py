import pytest
from django.utils import timezone

from apps.boards.models import PictureCopy
from tests.support import wizard
from tests.support.api import data_of, error_of
from tests.support.outside import shared_file
from tests.support.pages import form_values, html_of, submit, text_of

pytestmark = pytest.mark.usefixtures("parent")
TELESCOPE, BICYCLE, GUITAR, SOLD_OUT = (
    f"https://www.takealot.com/PLID9000000{n}" for n in (1, 2, 4, 5)
)


@pytest.fixture
def takealot(listener, settings):
    """A listener in Takealot's place, for responses that the simulator does not give."""
    settings.TAKEALOT_API_URL = listener.url
    return listener


def fetch(client, url):
    return client.post("/api/internal/products/fetch", {"url": url}, "application/json")


def choose(client, url, **extra):
    return client.post("/create/gift", {"product": url, **extra}, follow=True)


def finish(client, **details):
    submit(client, "/create/gift/details", **details)
    wizard.describe_child(client)
    wizard.choose_payout(client)
    return wizard.publish(client)


def test_a_recorded_response_is_parsed_and_cached(client, takealot):
    recorded = shared_file("providers/samples/takealot-product-details.json").read_bytes()
    takealot.reply = lambda request: (200, {}, recorded)

    product = data_of(fetch(client, "takealot.com/x/plid52580339?utm_source=app"))

    assert (product["id"], product["price_cents"]) == ("PLID52580339", 359_00)
    assert product["in_stock"] is True
    assert product["image_url"].endswith("/s-pdpxl.file")
    assert data_of(fetch(client, product["product_url"])) == product
    (request,) = takealot.received
    assert request.path == "/product-details/PLID52580339?platform=desktop"
    assert request.headers["User-Agent"].startswith("ChipIn")


def test_a_search_leads_to_a_board_with_the_products_price_and_picture(client, simulators):
    results = html_of(client.get("/create/gift", {"q": "telescope"}))

    choose(client, results.select_one("[name=product]")["value"])
    board = finish(client)

    assert (board.gift_type, board.gift_data["product_price"]) == ("takealot_product", 1455_00)
    assert board.gift_data["product_url"].endswith("/PLID90000001")
    assert client.get(board.gift_picture.page_url).status_code == 200


def test_the_search_endpoint_marks_from_prices(client, simulators):
    found = data_of(client.get("/api/internal/products/search", {"q": "bicycle"}))

    assert [(p["id"], p["price_cents"], p["is_from_price"]) for p in found] == [
        ("PLID90000002", 1899_00, True),
        ("PLID90000006", 1099_00, False),
    ]
    assert not any("{size}" in product["image_url"] for product in found)


@pytest.mark.parametrize(
    ("url", "option", "price"), [(BICYCLE, "20 inch", "2499"), (GUITAR, "Black & White", "849")]
)
def test_a_from_price_prompts_for_the_variant(client, simulators, url, option, price):
    link = html_of(choose(client, url)).find("a", string=option)["href"]
    variant = html_of(client.get(f"/create/gift{link}")).select_one("[name=product]")["value"]

    values = form_values(choose(client, variant))

    assert values["price"] == price
    assert values["product_name"].endswith(option)


def test_a_from_price_taken_as_it_is_comes_with_a_warning(client, simulators):
    assert "lowest price" in text_of(choose(client, BICYCLE, as_is="1"))


def test_a_sold_out_product_has_a_blank_price_and_not_zero(client, simulators):
    assert "Out of stock" in text_of(client.get("/create/gift", {"q": SOLD_OUT}))
    assert form_values(choose(client, SOLD_OUT))["price"] == ""


def test_a_product_picture_that_was_removed_does_not_come_back(client, simulators):
    choose(client, TELESCOPE)

    assert finish(client, remove_photo="on").gift_picture is None
    assert not PictureCopy.objects.exists()


@pytest.mark.parametrize("kinds", [["custom"], ["philanthropy", "custom"]])
def test_another_gift_does_not_inherit_the_product(client, simulators, kinds):
    choose(client, TELESCOPE)

    for kind in kinds:
        values = form_values(client.post("/create/gift", {"gift_type": kind}, follow=True))

    assert (values["product_name"], values["price"], values["photo_id"]) == ("", "", "")


@pytest.mark.parametrize(
    "reply",
    [(403, {}, b"<html>"), (500, {}, b"{}"), (200, {}, b"[]"), (200, {}, b'{"core": null}')],
)
def test_the_parent_can_type_the_gift_when_the_lookup_fails(client, takealot, reply):
    takealot.reply = lambda request: reply
    assert "Type it in" in text_of(client.get("/create/gift", {"q": TELESCOPE}))
    assert error_of(fetch(client, TELESCOPE), 424)["code"] == "lookup_failed"

    choose(client, TELESCOPE)
    board = finish(client, product_name="Telescope", price="900")

    assert board.gift_data == {
        "product_name": "Telescope",
        "product_price": 900_00,
        "product_url": TELESCOPE,
    }


def test_no_request_is_sent_after_a_403(client, takealot):
    takealot.reply = lambda request: (403, {}, b"<html>")

    assert [fetch(client, url).status_code for url in (TELESCOPE, GUITAR)] == [424, 424]
    assert len(takealot.received) == 1


def test_a_404_means_no_such_product_but_a_broken_search(client, takealot):
    takealot.reply = lambda request: (404, {}, b"{}")

    assert error_of(fetch(client, TELESCOPE), 404)["code"] == "not_found"
    assert "could not reach" in text_of(client.get("/create/gift", {"q": "kite"}))


def test_a_link_to_another_host_is_refused_and_never_fetched(client, takealot):
    pasted = f"{takealot.url}/takealot.com/PLID90000001"

    assert error_of(fetch(client, pasted), 400)["details"]["field"] == "url"
    assert "not a link to one product" in text_of(client.get("/create/gift", {"q": pasted}))
    assert takealot.received == []


def test_lookups_are_rate_limited(client, simulators, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    assert [fetch(client, TELESCOPE).status_code for _ in range(41)] == [200] * 40 + [429]
